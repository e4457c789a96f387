"""A generated city, whose couriers and orders come, move and go. It reads the problem, so a visitor's edits stay."""

import itertools
import random
from collections import deque
from collections.abc import Iterator
from typing import cast

import numpy as np

from reassign import Network
from reassign.hosting import (
    Change,
    Configure,
    HostedProblem,
    JobFields,
    ListedJob,
    ListedWorker,
    SetMatrix,
    SettingChanges,
    WorkerFields,
)
from reassign_service.demo.geography import Geography, Location

_MOST_RIDERS = 60  # No more couriers than this move in one tick.
_MOST_ORDERS = 1800

_SHARE_WITH_SKILL = {"cold box": 0.25, "van": 0.05}
_SHARE_WITH_NEED = {"cold box": 0.15, "van": 0.08}
_SHARE_WITH_PRIORITY = 0.1
_ORDER_SECONDS = 240.0
_OFFER_SECONDS = 10.0
_RUNNING_OFFERS = 5
_CHANCE_OF_ANSWER = 0.08  # In each tick, for each offer.
_SHARE_ACCEPTED = 0.75
_STREETS = ("Mill Lane", "Canal Street", "Linden Row", "Market Square", "Station Road")


class City:
    def __init__(self, couriers: int, network: Network) -> None:
        self._geography = Geography(network)
        self._addresses = self._geography.addresses()
        self._rides_under_way: dict[str, deque[Location]] = {}
        """By courier, the places from where it is to its order."""
        self._rng = random.Random(0)
        self._numbers = itertools.count(1)
        self._usual_couriers = couriers
        self._usual_orders = min(couriers * 3 // 4 + 1, _MOST_ORDERS)
        self._offers: dict[str, str] = {}
        """The courier of each order that was offered and is not yet answered."""

    def beginning(self, network_id: str) -> list[Change]:
        workers = [{"id": self._name("courier"), **self._courier()} for _ in range(self._usual_couriers)]
        jobs = [{"id": self._name("order"), **self._order()} for _ in range(self._usual_orders)]
        network = self._geography.network
        sample = list(itertools.islice(self._addresses, 20))
        usual_trip = float(np.median(network.times(sample, sample)))
        settings = SettingChanges(
            network=network_id, switch_cost=_rounded(usual_trip / 30), skip_cost=_rounded(usual_trip / 1.5)
        )
        return [
            Configure(settings),
            SetMatrix(workers=cast(list[str | ListedWorker], workers), jobs=cast(list[str | ListedJob], jobs)),
        ]

    def tick(self, problem: HostedProblem) -> list[Change]:
        """What happens in one moment."""
        pairs = list(problem.matching().pairs.items())
        return [
            *self._answers(problem),
            *self._new_offers(problem, pairs),
            *self._rides(problem, pairs),
            *self._departures(problem),
            *self._arrivals(problem),
        ]

    def _answers(self, problem: HostedProblem) -> Iterator[Change]:
        """Most couriers accept, some decline, and some say nothing until the offer runs out."""
        for order, courier in list(self._offers.items()):
            is_running = order in problem.ids("pin") and problem.line("job", order).partners == [courier]
            is_answered = is_running and self._rng.random() < _CHANCE_OF_ANSWER
            if is_answered:
                accepts = self._rng.random() < _SHARE_ACCEPTED
                yield Change.of("pin", job=order, worker=courier) if accepts else Change.of("decline", job=order)
            if is_answered or not is_running:
                del self._offers[order]

    def _new_offers(self, problem: HostedProblem, pairs: list[tuple[str, str]]) -> Iterator[Change]:
        if not pairs or len(self._offers) >= _RUNNING_OFFERS:
            return
        order, courier = self._rng.choice(pairs)
        if order not in problem.ids("pin"):
            self._offers[order] = courier
            yield Change.of("pin", job=order, worker=courier, ttl=_OFFER_SECONDS)

    def _rides(self, problem: HostedProblem, pairs: list[tuple[str, str]]) -> Iterator[Change]:
        """Some couriers take a step towards their orders. An order that is reached is gone."""
        busy = {courier for _, courier in pairs}
        self._rides_under_way = {courier: ride for courier, ride in self._rides_under_way.items() if courier in busy}
        moved: dict[str, Location] = {}
        for order, courier in self._rng.sample(pairs, min(len(pairs), _MOST_RIDERS)):
            fields = cast(WorkerFields, problem.line("worker", courier).fields)
            here = cast(Location | None, fields["location"])
            goal = cast(Location | None, problem.line("job", order).fields["location"])
            if here is None or goal is None or order in self._offers or courier in moved:
                continue
            places = self._way_ahead(courier, list(here), list(goal), fields["profile"])
            places.popleft()
            moved[courier] = places[0]
            if len(places) == 1:
                del self._rides_under_way[courier]
                yield Change.of("remove_job", id=order)
        if moved:
            yield Change.of("move_workers", ids=list(moved), points=list(moved.values()))

    def _way_ahead(self, courier: str, here: Location, goal: Location, profile: str | None) -> deque[Location]:
        """A way is kept while it fits, since a new one would lead back to the nearest corner at every step."""
        places = self._rides_under_way.get(courier)
        if not places or (places[0], places[-1]) != (here, goal):
            places = self._rides_under_way[courier] = self._geography.steps(here, goal, profile)
        return places

    def _departures(self, problem: HostedProblem) -> Iterator[Change]:
        """Now and then an idle courier goes home. Those that a visitor added stay."""
        couriers = list(problem.ids("worker"))
        if couriers and self._rng.random() < 0.5:
            courier = self._rng.choice(couriers)
            if courier.startswith("courier ") and not problem.line("worker", courier).partners:
                yield Change.of("remove_worker", id=courier)

    def _arrivals(self, problem: HostedProblem) -> Iterator[Change]:
        for _ in range(self._rng.randint(0, max(0, self._usual_couriers - len(problem.ids("worker"))))):
            yield Change.of("put_worker", id=self._name("courier"), **self._courier())
        for _ in range(self._rng.randint(0, max(0, self._usual_orders - len(problem.ids("job"))))):
            yield Change.of("put_job", id=self._name("order"), **self._order())

    def _name(self, kind: str) -> str:
        return f"{kind} {next(self._numbers)}"

    def _courier(self) -> WorkerFields:
        return {"location": next(self._addresses), "skills": self._some_of(_SHARE_WITH_SKILL)}

    def _order(self) -> JobFields:
        return {
            "location": next(self._addresses),
            "needs": self._some_of(_SHARE_WITH_NEED),
            "priority": self._rng.randint(1, 2) if self._rng.random() < _SHARE_WITH_PRIORITY else None,
            "data": {"address": f"{self._rng.randint(1, 120)} {self._rng.choice(_STREETS)}"},
            "ttl": round(self._rng.uniform(0.5, 1.5) * _ORDER_SECONDS),
        }

    def _some_of(self, shares: dict[str, float]) -> list[str]:
        return [name for name, share in shares.items() if self._rng.random() < share]


def _rounded(seconds: float) -> float:
    return float(f"{seconds:.1g}")
