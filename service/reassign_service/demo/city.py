"""A generated city, whose couriers and orders come, move and go. It reads the problem, so a visitor's edits stay."""

import itertools
import math
import random
from collections.abc import Iterator
from typing import TypeAlias, cast

from reassign.hosting import (
    Change,
    Configure,
    HostedProblem,
    JobFields,
    ListedJob,
    ListedWorker,
    SetMatrix,
    WorkerFields,
)

Location: TypeAlias = list[float]

_CENTRE = (52.51, 13.40)
_METRES_PER_DEGREE = (111_195.0, 111_195.0 * math.cos(math.radians(_CENTRE[0])))
_DISTRICTS = ((0, 0), (1900, -3400), (-2000, -2600), (2300, 1500), (-1700, 2700), (500, 4600), (-300, -5000))
"""Metres north and east of the centre."""
_DISTRICT_RADIUS = 850
_STEP_METRES = 20.0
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
    def __init__(self, couriers: int) -> None:
        self._rng = random.Random(0)
        self._numbers = itertools.count(1)
        self._usual_couriers = couriers
        self._usual_orders = min(couriers * 3 // 4 + 1, _MOST_ORDERS)
        self._offers: dict[str, str] = {}
        """The courier of each order that was offered and is not yet answered."""

    def beginning(self) -> list[Change]:
        workers = [{"id": self._name("courier"), **self._courier()} for _ in range(self._usual_couriers)]
        jobs = [{"id": self._name("order"), **self._order()} for _ in range(self._usual_orders)]
        return [
            Configure({"metric": "haversine", "switch_cost": 100.0, "skip_cost": 2000.0}),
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
        moved: dict[str, Location] = {}
        for order, courier in self._rng.sample(pairs, min(len(pairs), _MOST_RIDERS)):
            here = cast(Location | None, problem.line("worker", courier).fields["location"])
            goal = cast(Location | None, problem.line("job", order).fields["location"])
            if here is None or goal is None or order in self._offers:
                continue
            way = [end - start for start, end in zip(here, goal, strict=True)]
            metres = math.hypot(*(degrees * length for degrees, length in zip(way, _METRES_PER_DEGREE, strict=True)))
            share = _STEP_METRES / max(metres, _STEP_METRES)
            moved[courier] = [round(start + degrees * share, 6) for start, degrees in zip(here, way, strict=True)]
            if share == 1:
                yield Change.of("remove_job", id=order)
        if moved:
            yield Change.of("move_workers", ids=list(moved), points=list(moved.values()))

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
        return {"location": self._somewhere(), "skills": self._some_of(_SHARE_WITH_SKILL)}

    def _order(self) -> JobFields:
        return {
            "location": self._somewhere(),
            "needs": self._some_of(_SHARE_WITH_NEED),
            "priority": self._rng.randint(1, 2) if self._rng.random() < _SHARE_WITH_PRIORITY else None,
            "data": {"address": f"{self._rng.randint(1, 120)} {self._rng.choice(_STREETS)}"},
            "ttl": round(self._rng.uniform(0.5, 1.5) * _ORDER_SECONDS),
        }

    def _some_of(self, shares: dict[str, float]) -> list[str]:
        return [name for name, share in shares.items() if self._rng.random() < share]

    def _somewhere(self) -> Location:
        offsets = [self._rng.gauss(middle, _DISTRICT_RADIUS) for middle in self._rng.choice(_DISTRICTS)]
        axes = zip(_CENTRE, offsets, _METRES_PER_DEGREE, strict=True)
        return [round(centre + metres / length, 6) for centre, metres, length in axes]
