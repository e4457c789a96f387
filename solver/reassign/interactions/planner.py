"""From an instance and its interactions to a matching, by the method that the settings name."""

import math

import numpy as np

from reassign.array_types import NONE, Integers
from reassign.interactions import default, depth_first, published
from reassign.interactions.incumbent import Incumbent
from reassign.interactions.placements.evaluators import Evaluator, FunctionEvaluator
from reassign.interactions.placements.objective import new_objective
from reassign.interactions.placements.placement import Placement, columns_of, new_placement, partners_of
from reassign.interactions.placements.terms import Terms
from reassign.results import Verdict
from reassign.schema.settings import Settings
from reassign.timed.clock import Clock
from reassign.timed.instance import Instance
from reassign.timed.relaxation import Relaxation

BYTES_PER_CELL = 160
"""About how much memory a search takes for each worker times each job."""


def _cheapest_matching(instance: Instance) -> Integers:
    """Each job's worker in the best matching without the interactions."""
    return instance.partners(Relaxation(instance, instance.skip_costs).solve(instance.pairs.costs))


def _nearest_matching(instance: Instance) -> Integers:
    """Each job's worker in the matching of the most required jobs that differs least from the last revision's."""
    is_new_pair = instance.previous[instance.pairs.columns] != instance.pairs.rows
    was_assigned = instance.previous != NONE
    waiting_prices = np.where(instance.skip_costs < math.inf, was_assigned, math.inf)
    return instance.partners(Relaxation(instance, waiting_prices).solve(is_new_pair.astype(float)))


def _new_evaluator(
    instance: Instance, terms: Terms, ids: tuple[list[str], list[str]], switch_cost: float, start: Integers
) -> Evaluator:
    """`start` is any matching of the most required jobs, which shows how many of them must wait."""
    waiting_count = int(np.count_nonzero((start == NONE) & (instance.skip_costs == math.inf)))
    objective = new_objective(instance, terms, ids, switch_cost, must_some_wait=waiting_count > 0)
    placement = new_placement(instance, objective, waiting_count)
    return FunctionEvaluator(placement, terms.function, *ids) if terms.function else Evaluator(placement)


def _run_published(method: str, evaluator: Evaluator, start: Integers, is_live: bool, clock: Clock) -> Integers:
    if not is_live and method in published.LOCAL_SEARCHES:
        start = published.ordered_greedy(evaluator, start, clock)
    found = published.BY_NAME[method](evaluator, start, clock)
    if is_live and evaluator.total(start) <= evaluator.total(found):
        return start  # Nobody is moved without a gain.
    return found


class InteractionPlanner:
    """Plans the revisions of one problem. What it remembers from one to the next only speeds the search."""

    def __init__(self) -> None:
        self._temperatures: default.Temperatures | None = None
        self._calibrated_magnitude = 0.0
        """The size of the objective when the temperatures were measured. They serve while it stays near that."""
        self._excess_costs: dict[str, float] = {}
        """What each job paid beyond its least cost. A difference shows where the problem has changed."""

    def plan(
        self, instance: Instance, terms: Terms, ids: tuple[list[str], list[str]], settings: Settings, clock: Clock
    ) -> tuple[Integers, Verdict]:
        """Each job's worker, and what is known of that matching. `ids` are those of the workers and of the jobs."""
        _, job_ids = ids
        if not job_ids:
            return instance.pins, Verdict(0.0, True)
        is_live = bool((instance.previous != NONE).any())
        start = _nearest_matching(instance) if is_live else _cheapest_matching(instance)
        evaluator = _new_evaluator(instance, terms, ids, settings.switch_cost, start)
        column_of = columns_of(instance, start)
        if settings.method:
            column_of = _run_published(settings.method, evaluator, column_of, is_live, clock)
        assigns_only_optional_jobs = np.all(instance.skip_costs[start != instance.pins] < math.inf)
        if not is_live and assigns_only_optional_jobs:
            # Nobody was assigned at the last revision, and that stands unless assigning someone gains.
            column_of = min(columns_of(instance, instance.pins), column_of, key=evaluator.total)

        incumbent = Incumbent(evaluator, column_of, settings.time_limit)
        if not settings.method:
            if terms.function:
                depth_first.search(evaluator, incumbent, clock, settings.iterations)
            else:
                self._anneal(evaluator.placement, incumbent, job_ids, settings, is_live, clock)
        return partners_of(instance, incumbent.column_of), incumbent.verdict()

    def _anneal(
        self,
        placement: Placement,
        incumbent: Incumbent,
        job_ids: list[str],
        settings: Settings,
        is_live: bool,
        clock: Clock,
    ) -> None:
        """Run the default search with what the last one learnt, and remember what this one learns."""
        search = default.Search(placement, incumbent, clock, settings.seed, settings.iterations)
        # With a number of iterations the answer is to be repeatable, so it may not depend on earlier searches.
        is_warm = is_live and settings.iterations is None and self._temperatures is not None
        change_weights = None
        if is_warm and search.has_clusters:
            change_weights = np.abs(search.excess_costs() - [self._excess_costs.get(job, 0.0) for job in job_ids])

        self._temperatures = search.run(self._temperatures if is_warm else None, change_weights)

        self._excess_costs = {}
        if search.has_clusters:
            self._excess_costs = dict(zip(job_ids, search.excess_costs().tolist(), strict=True))
        magnitude = abs(incumbent.objective)
        if not is_warm:
            self._calibrated_magnitude = magnitude
        elif not self._calibrated_magnitude / 2 <= magnitude <= self._calibrated_magnitude * 2:
            self._temperatures = None
