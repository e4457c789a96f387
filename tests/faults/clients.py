"""Writers, readers and subscribers that keep going under faults, and record all that they see."""

import itertools
import json
import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field

import httpx
from websockets.exceptions import WebSocketException

from tests.support.processes import path_of, wait_until

PROBLEM = "under faults"
# Each write sets the cost of one pair apart from the others to its own number, so every diff names its write.
MARKER = "marker"
START = [{"op": "put_worker", "id": MARKER}, {"op": "put_job", "id": MARKER, "costs": {MARKER: 0}}]


@dataclass
class Call:
    started: float
    ended: float = 0.0
    answer: dict | None = None
    changes: list | None = None
    may_be_stored: bool = False


@dataclass
class History:
    writes: dict = field(default_factory=dict)
    reads: list = field(default_factory=list)
    watches: list = field(default_factory=list)
    """Each subscriber's (time, message), across its connections."""
    last_matrix: dict | None = None


class Clients:
    def __init__(self, replicas, seed):
        self.replicas, self.seed, self.history = replicas, seed, History()
        self._numbers, self._writes_go_on, self._watches_go_on = itertools.count(1), True, True
        self._pool = ThreadPoolExecutor(16)

    def __enter__(self):
        self.replicas[0].create(PROBLEM)
        first = self.history.writes[0] = Call(time.monotonic(), changes=START, may_be_stored=True)
        first.answer, first.ended = self.replicas[0].send(PROBLEM, START).raise_for_status().json(), time.monotonic()
        # One subscriber stays with each replica, and one roams.
        choices = [*([replica] for replica in self.replicas), self.replicas]
        self._watching = [self._pool.submit(self._watch, replicas) for replicas in choices]
        wait_until(lambda: len(self.history.watches) == len(choices) and all(self.history.watches))
        self._calling = [self._pool.submit(self._write, k, retries=k % 2 == 0) for k in range(4)]
        self._calling.append(self._pool.submit(self._read))
        return self

    def __exit__(self, *error):
        try:
            self._writes_go_on = False
            for future in self._calling:
                future.result()
            if error[0] is None:
                last = self.replicas[0].read(PROBLEM, "matching")
                self.history.reads.append(Call(time.monotonic(), time.monotonic(), last))
                self.history.last_matrix = self.replicas[-1].read(PROBLEM, "matrix")
                wait_until(lambda: all(seen[-1][1]["revision"] >= last["revision"] for seen in self.history.watches))
        finally:
            self._watches_go_on = False
            self._pool.shutdown()
        for future in self._watching:
            future.result()

    def wait_for_progress(self, writes=10):
        def acknowledged():
            for future in self._calling:
                if future.done():
                    future.result()
            return sum(call.answer is not None for call in list(self.history.writes.values()))

        goal = acknowledged() + writes
        wait_until(lambda: acknowledged() >= goal, 60)

    def _changes(self, rng, number):
        noun, other = rng.choice([("worker", "j"), ("job", "w")])
        change = {"op": f"remove_{noun}", "id": f"{noun[0]}{rng.randrange(9)}"}
        if rng.random() < 0.8:
            costs = {f"{other}{k}": rng.randint(0, 20) for k in range(9) if rng.random() < 0.7}
            change |= {"op": f"put_{noun}", "costs": costs}
        return [change, {"op": "set_cost", "worker": MARKER, "job": MARKER, "cost": number}]

    def _write(self, name, retries):
        rng = random.Random(f"{self.seed} {name}")
        while self._writes_go_on:
            number = next(self._numbers)
            call = self.history.writes[number] = Call(time.monotonic(), changes=self._changes(rng, number))
            self._attempt(rng, call, {"Idempotency-Key": str(number)} if retries else {})
            while retries and call.answer is None and self._writes_go_on:
                self._attempt(rng, call, {"Idempotency-Key": str(number)})
            call.ended = time.monotonic()

    def _attempt(self, rng, call, headers):
        options = {"headers": headers, "params": {"unknown": "ignore"}, "timeout": 1.5}
        try:
            response = rng.choice(self.replicas).send(PROBLEM, call.changes, **options)
        except httpx.TransportError as error:
            call.may_be_stored |= not isinstance(error, httpx.ConnectError)
        else:
            assert response.status_code in (200, 503), response.text
            call.answer = response.json() if response.is_success else None
            call.may_be_stored |= response.json().get("type") != "urn:reassign:unavailable"
        time.sleep(0.01 if call.answer else 0.05)

    def _read(self):
        rng = random.Random(self.seed)
        while self._writes_go_on:
            with suppress(httpx.TransportError):
                started = time.monotonic()
                response = rng.choice(self.replicas).http.get(path_of(PROBLEM, "matching"), timeout=1.5)
                assert response.status_code in (200, 503), response.text
                if response.is_success:
                    self.history.reads.append(Call(started, time.monotonic(), response.json()))
            time.sleep(0.02)

    def _watch(self, replicas):
        rng, seen = random.Random(self.seed), []
        self.history.watches.append(seen)
        while self._watches_go_on:
            query, stay = f"?after={seen[-1][1]['cursor']}" if seen else "", rng.uniform(0.3, 3)
            until = time.monotonic() + (stay if len(replicas) > 1 else 1e9)
            with (
                suppress(OSError, WebSocketException),
                rng.choice(replicas).watch(PROBLEM, query, open_timeout=2, close_timeout=0.1) as watch,
            ):
                while self._watches_go_on and time.monotonic() < until:
                    with suppress(TimeoutError):
                        message = json.loads(watch.recv(0.2))
                        seen.append((time.monotonic(), message))
            time.sleep(0.05)
