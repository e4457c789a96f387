"""A generated city, whose couriers and orders come, move and go. It reads the problem, so a visitor's edits stay."""

import itertools
import random
from collections import defaultdict, deque
from collections.abc import Iterator
from statistics import fmean
from typing import cast

from reassign import Network
from reassign.hosting import (
    AcceptOffer,
    Change,
    Configure,
    DeclineOffer,
    HostedProblem,
    JobFields,
    ListedJob,
    ListedWorker,
    ServiceSettings,
    SetMatrix,
    WorkerFields,
)
from reassign_service.demo.geography import Geography, Location

TICK_SECONDS = 0.5
MOST_COURIERS = 10_000

_MOST_RIDERS = 60  # No more couriers than this move in one tick.
_MOST_ORDERS = 1800

_SHARE_WITH_SKILL = {"cold box": 0.4, "van": 0.15}
_SHARE_WITH_NEED = {"cold box": 0.12, "van": 0.04}
_SHARE_WITH_PRIORITY = 0.1
_PREPARATION_SECONDS = (20.0, 180.0)
_ORDER_SECONDS = 240.0
"""About how long an order waits once it is ready."""
_OFFER_SECONDS = 10.0
_LEAD_SECONDS = 15.0
_CHANCE_OF_ANSWER = 0.12  # In each tick, for each offer.
_SHARE_ACCEPTED = 0.85
_STREETS = ("Mill Lane", "Canal Street", "Linden Row", "Market Square", "Station Road")
_FLEET_KEY = "demo_fleet"
"""Each generated courier's `data` has the size of the fleet, by which a later process knows the city."""


def fleet_of(problem: HostedProblem) -> int | None:
    """How many couriers the city was started with, or None if this problem is not the generated city."""
    for courier in problem.ids("worker"):
        data = problem.line("worker", courier).fields["data"]
        fleet = data.get(_FLEET_KEY) if isinstance(data, dict) else None
        if isinstance(fleet, int) and 1 <= fleet <= MOST_COURIERS:
            return fleet
    return None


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
        trips = list(itertools.pairwise(itertools.islice(self._addresses, 20)))
        self._usual_trip = TICK_SECONDS * fmean(len(self._geography.steps(*trip, None)) for trip in trips)
        self._speed = max(1.0, _rounded(fmean(network.route(*trip).time for trip in trips) / self._usual_trip))
        """Couriers ride faster than the network says, or nobody would see them move. The plan must know that."""

    def beginning(self, network_id: str, now: float) -> list[Change]:
        workers = [{"id": self._name("courier"), **self._courier()} for _ in range(self._usual_couriers)]
        jobs = [{"id": self._name("order"), **self._order(now)} for _ in range(self._usual_orders)]
        settings = ServiceSettings(
            network=network_id,
            switch_cost=_rounded(self._usual_trip / 100),
            skip_cost=_rounded(2 * max(_PREPARATION_SECONDS) + self._usual_trip),
            auto_offer={"ttl": _OFFER_SECONDS, "lead": _LEAD_SECONDS},
        )
        return [
            Configure(settings),
            SetMatrix(workers=cast(list[str | ListedWorker], workers), jobs=cast(list[str | ListedJob], jobs)),
        ]

    def take_over(self, problem: HostedProblem) -> None:
        """Go on from a city that another process began, with new names."""
        endings = (id.rpartition(" ")[2] for id in (*problem.ids("worker"), *problem.ids("job")))
        last = max((int(ending) for ending in endings if ending.isdecimal() and len(ending) < 16), default=0)
        self._numbers = itertools.count(last + 1)

    def tick(self, problem: HostedProblem, now: float) -> list[Change]:
        """What happens in one moment."""
        by_state: defaultdict[str, list[tuple[str, str]]] = defaultdict(list)
        for order, courier in problem.matching().pairs.items():
            by_state[problem.job_state(order)].append((order, courier))
        # If a visitor has switched the offers off, couriers follow the plan.
        riding = by_state["pinned"] + ([] if problem.settings.auto_offer else by_state["planned"])
        return [
            *self._answers(by_state["offered"]),
            *self._rides(problem, riding, now),
            *self._departures(problem),
            *self._arrivals(problem, now),
        ]

    def _answers(self, offers: list[tuple[str, str]]) -> Iterator[Change]:
        """Most couriers accept, some decline, and some say nothing until the offer runs out."""
        for order, courier in offers:
            if self._rng.random() < _CHANCE_OF_ANSWER:
                answer = AcceptOffer if self._rng.random() < _SHARE_ACCEPTED else DeclineOffer
                yield answer(order, courier)

    def _rides(self, problem: HostedProblem, pairs: list[tuple[str, str]], now: float) -> Iterator[Change]:
        """Some couriers take a step towards their orders. An order that is reached is gone as soon as it is ready."""
        busy = {courier for _, courier in pairs}
        self._rides_under_way = {courier: ride for courier, ride in self._rides_under_way.items() if courier in busy}
        moved: dict[str, Location] = {}
        collected: set[str] = set()
        for order, courier in self._rng.sample(pairs, len(pairs)):
            if len(moved) == _MOST_RIDERS:
                break
            worker = cast(WorkerFields, problem.line("worker", courier).fields)
            job = cast(JobFields, problem.line("job", order).fields)
            here, goal = cast(Location | None, worker["location"]), cast(Location | None, job["location"])
            if here is None or goal is None or courier in moved:
                continue
            if list(here) != list(goal):
                places = self._way_ahead(courier, list(here), list(goal), worker["profile"])
                places.popleft()
                moved[courier] = places[0]
            elif cast(float, job["ready_at"] or 0) <= now:
                collected.add(order)
        yield from (Change.of("remove_job", id=order) for order in sorted(collected))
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

    def _arrivals(self, problem: HostedProblem, now: float) -> Iterator[Change]:
        for _ in range(self._rng.randint(0, max(0, self._usual_couriers - len(problem.ids("worker"))))):
            yield Change.of("put_worker", id=self._name("courier"), **self._courier())
        for _ in range(self._rng.randint(0, max(0, self._usual_orders - len(problem.ids("job"))))):
            yield Change.of("put_job", id=self._name("order"), **self._order(now))

    def _name(self, kind: str) -> str:
        return f"{kind} {next(self._numbers)}"

    def _courier(self) -> WorkerFields:
        return {
            "location": next(self._addresses),
            "skills": self._some_of(_SHARE_WITH_SKILL),
            "speed": self._speed,
            "data": {_FLEET_KEY: self._usual_couriers},
        }

    def _order(self, now: float) -> JobFields:
        preparation = self._rng.uniform(*_PREPARATION_SECONDS)
        return {
            "location": next(self._addresses),
            "needs": self._some_of(_SHARE_WITH_NEED),
            "ready_at": round(now + preparation),
            "priority": self._rng.randint(1, 2) if self._rng.random() < _SHARE_WITH_PRIORITY else None,
            "data": {"address": f"{self._rng.randint(1, 120)} {self._rng.choice(_STREETS)}"},
            "ttl": round(preparation + self._rng.uniform(0.5, 1.5) * _ORDER_SECONDS),
        }

    def _some_of(self, shares: dict[str, float]) -> list[str]:
        return [name for name, share in shares.items() if self._rng.random() < share]


def _rounded(seconds: float) -> float:
    return float(f"{seconds:.1g}")
