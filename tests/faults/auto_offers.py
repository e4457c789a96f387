"""A city with automatic offers, whose couriers answer late and fall silent, and a consumer of its events."""

import itertools
import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime, timedelta

import httpx

from tests.support.processes import path_of, wait_until

PROBLEM = "automatic offers under faults"
STEP = 0.2
SETTINGS = {"metric": "euclidean", "clock_step": STEP, "auto_offer": {"ttl": 0.3, "lead": 0.1}, "on_silence": "pause"}
WORKERS = [{"id": f"w{k}", "location": [k, 0], "speed": 100, "capacity": None, "ttl": 0.6} for k in range(4)]


class Couriers:
    def __init__(self, replicas):
        self.replicas = replicas
        self.events = []
        """As the consumer got them, from either replica."""
        self.accepted = set()
        self.refused_answers = 0
        self._after = ""
        self._unanswered = []
        self._rng = random.Random(3)
        self._goes_on = True
        self._pool = ThreadPoolExecutor(1)

    def __enter__(self):
        self.replicas[0].create(PROBLEM, workers=WORKERS, **SETTINGS)
        self._working = self._pool.submit(self._work)
        return self

    def __exit__(self, *error):
        try:
            if error[0] is None:
                wait_until(lambda: self._working.done() or (self.accepted and self.refused_answers))
        finally:
            self._goes_on = False
            self._pool.shutdown()
        self._working.result()
        if error[0] is None:
            wait_until(lambda: self._count("worker.paused") - self._count("worker.resumed") == len(WORKERS))

    def _count(self, type):
        self._consume()
        return sum(event["type"] == f"reassign.{type}" for event in self.events)

    def _request(self, method, *path, **options):
        """None if the outcome is not known."""
        with suppress(httpx.TransportError):
            response = self._rng.choice(self.replicas).http.request(
                method, path_of(PROBLEM, *path), timeout=1.5, **options
            )
            assert response.status_code in (200, 409, 503), response.text
            return None if response.status_code == 503 else response
        return None

    def _work(self):
        rng = self._rng
        for number in itertools.count():
            if not self._goes_on:
                return
            changes = [
                {"op": "put_job", "id": f"j{number}", "location": [rng.random(), 1], "ready_at": time.time() + 0.4},
                {"op": "move_workers", "ids": [rng.choice(WORKERS)["id"]], "points": [[rng.random(), 0]]},
            ]
            self._request("POST", "changes", json={"changes": changes})
            self._consume()
            self._answer()
            time.sleep(0.1)

    def _consume(self):
        if response := self._request("GET", "events", params={"after": self._after, "limit": 50}):
            page = response.json()
            self._after = page["next"]
            self.events += page["events"]
            self._unanswered += [event["data"] for event in page["events"] if event["type"] == "reassign.offer.made"]

    def _answer(self):
        """The newest offer is often still open. An older one has often gone to the next worker."""
        for position in (-1, self._rng.randint(-6, -1)):
            if len(self._unanswered) >= -position:
                offer = self._unanswered.pop(position)
                answer = self._rng.choice(["accept", "accept", "decline"])
                response = self._request("POST", "jobs", offer["job"], answer, json={"worker": offer["worker"]})
                if response and response.is_success and answer == "accept":
                    self.accepted.add((offer["job"], offer["worker"]))
                self.refused_answers += bool(response and response.status_code == 409)

    def _read_all(self, part):
        items, after = [], ""
        while after is not None:
            page = self.replicas[1].http.get(path_of(PROBLEM, part), params={"after": after}).raise_for_status().json()
            items += page[part]
            after = page["next"] if page[part] else None
        return items

    def check(self):
        """Returns the counts of the events."""
        stored = self._read_all("events")
        wait_until(lambda: self._consume() or len(self.events) >= len(stored))
        assert self.events[: len(stored)] == stored, "the consumer lost an event, or got one twice or out of order"
        revisions = [event["data"]["revision"] for event in stored]
        assert revisions == sorted(revisions)
        acceptances = _acceptances_in(stored)
        assert self.accepted <= acceptances.items(), "an acceptance was lost, or two workers accepted one job"
        assert acceptances.items() <= self.replicas[0].read(PROBLEM, "matching")["pins"].items()
        diffs = self._read_all("revisions")
        steps = [datetime.fromisoformat(diff["time"]) for diff in diffs if diff.get("cause") == "clock"]
        assert all(later - step >= timedelta(seconds=STEP) for step, later in itertools.pairwise(steps))
        assert all(diff.get("pins") for diff in diffs if diff.get("cause") == "offered"), "an offer was made twice"
        return dict(Counter(event["type"] for event in stored), steps=len(steps), late=self.refused_answers)


def _acceptances_in(events):
    """Follow the events, each of which must fit those before it."""
    holders, acceptances, paused = {}, {}, set()
    for event in events:
        type = event["type"].removeprefix("reassign.")
        job, worker = event["data"].get("job"), event["data"].get("worker")
        if type == "offer.made":
            assert job not in holders.keys() | acceptances.keys(), "a job was offered while somebody held it"
            assert worker not in paused, "a paused worker got an offer"
            holders[job] = worker
        elif type.startswith("offer."):
            assert holders.pop(job, None) == worker, "an offer ended that this worker did not hold"
            if type == "offer.accepted":
                acceptances[job] = worker
        elif type in ("worker.paused", "worker.resumed"):
            assert (worker in paused) == (type == "worker.resumed"), "a worker was paused or resumed twice"
            assert worker not in holders.values(), "a paused worker kept an offer"
            paused ^= {worker}
    return acceptances
