"""The terms of the objective, as arrays that kernels read and never change."""

import math
from collections.abc import Mapping

import numpy as np

from reassign._jit import Bundle, Record, Records, inline
from reassign.array_types import NONE, Cells, Floats, Integers
from reassign.interactions.placements.terms import Separation, Terms
from reassign.timed.instance import Instance

WAITING_COLUMNS = 2
_MOST_JOBS_FOR_FLOW_MATRIX = 2000


class Link(Record):
    job: int
    """The other job."""
    outflow: float
    inflow: float


class Flows(Bundle):
    start: Integers
    """The links of job j are those from start[j] up to start[j + 1], sorted by the other job."""
    links: Records[Link]
    both_ways: Floats
    """The sum of the two flows, job by job, which prices a swap at once. It is empty if there are too many jobs."""


class Rule(Record):
    job: int
    """The other job."""
    is_first: bool
    """Whether the distance is measured from the rule's own job to the other, and not the other way."""
    least: float
    most: float
    penalty: float
    """This is paid unless the distance is from `least` to `most`."""


class Separations(Bundle):
    start: Integers
    """The rules of job j are those from start[j] up to start[j + 1]."""
    rules: Records[Rule]


class Conflicts(Bundle):
    """A conflict's penalty is paid when all its members are in place. A member is a job in a column."""

    penalty: Floats
    member_start: Integers
    """The members of conflict c are those from member_start[c] up to member_start[c + 1]."""
    member_job: Integers
    member_column: Integers
    cell_start: Integers
    """Where each cell's conflicts begin in `by_cell`. A cell's number is job × columns + column."""
    by_cell: Integers


class Objective(Bundle):
    own_costs: Floats
    """What each job adds in each column whatever the others do. It is infinite where the job cannot go."""
    distance_from: Floats
    """distance_from[a, b] is the distance from column a to column b. It is 0 if either stands for waiting."""
    distance_to: Floats
    """The same transposed, so that kernels read both directions along a row."""
    flows: Flows
    separations: Separations
    conflicts: Conflicts


# Reading, in kernels


@inline
def worker_count(objective: Objective) -> int:
    return int(objective.own_costs.shape[1] - WAITING_COLUMNS)


@inline
def is_allowed(objective: Objective, job: int, column: int) -> bool:
    return bool(objective.own_costs[job, column] < np.inf)


@inline
def span(starts: Integers, owner: int) -> slice:
    """Where one owner's entries are, such as a job's links."""
    return slice(starts[owner], starts[owner + 1])


@inline
def has_conflicts(objective: Objective) -> bool:
    return len(objective.conflicts.penalty) > 0


@inline
def cell_span(objective: Objective, job: int, column: int) -> slice:
    """Where `by_cell` lists the conflicts that have this member. The objective must have conflicts."""
    return span(objective.conflicts.cell_start, job * objective.own_costs.shape[1] + column)


@inline
def members_of(conflicts: Conflicts, conflict: int) -> range:
    return range(conflicts.member_start[conflict], conflicts.member_start[conflict + 1])


# Building


def starts_of(owners: Integers, owner_count: int) -> Integers:
    """Where each owner's entries begin once the entries are sorted by owner, and where the last one's end."""
    return np.append(0, np.cumsum(np.bincount(owners, minlength=owner_count)))


def owners_of(starts: Integers) -> Integers:
    """The owner of each entry. This is the inverse of `starts_of`."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def _new_flows(cells: Cells, job_count: int) -> Flows:
    sources, targets, flows = cells.only(cells.rows != cells.columns)
    # A flow is in two links: as the outflow of its source, and as the inflow of its target.
    keys = np.concatenate([sources * job_count + targets, targets * job_count + sources])
    link_keys, link_of_key = np.unique(keys, return_inverse=True)
    owners, others = np.divmod(link_keys, job_count)
    links = Link.array(len(link_keys))
    links["job"] = others
    links["outflow"][link_of_key[: len(flows)]] = flows
    links["inflow"][link_of_key[len(flows) :]] = flows

    both_ways = np.zeros((0, 0))
    if len(links) and job_count <= _MOST_JOBS_FOR_FLOW_MATRIX:
        both_ways = np.zeros((job_count, job_count))
        both_ways[owners, others] = links["outflow"] + links["inflow"]
    return Flows(start=starts_of(owners, job_count), links=links, both_ways=both_ways)


def _allowed_distances(separation: Separation) -> tuple[float, float]:
    if separation.kind == "exactly":
        return separation.distance, separation.distance
    return math.nextafter(separation.distance, math.inf), math.inf


def _new_separations(terms: Terms, job_index: Mapping[str, int]) -> Separations:
    entries = []
    for term, penalty in terms.penalties.items():
        if isinstance(term, Separation):
            first, second = job_index[term.first], job_index[term.second]
            least, most = _allowed_distances(term)
            entries.append((first, (second, True, least, most, penalty)))
            entries.append((second, (first, False, least, most, penalty)))
    entries.sort()
    owners = np.array([owner for owner, _ in entries], np.int64)
    rules = Rule.array(len(entries))
    rules[:] = [fields for _, fields in entries]
    return Separations(start=starts_of(owners, len(job_index)), rules=rules)


def _new_conflicts(terms: Terms, worker_index: Mapping[str, int], job_index: Mapping[str, int]) -> Conflicts:
    # A conflict that names a job twice can never be met, so it is left out.
    penalties = {
        term: penalty
        for term, penalty in terms.penalties.items()
        if not isinstance(term, Separation) and len({job for _, job in term}) == len(term)
    }
    member_start = np.cumsum([0, *map(len, penalties)])
    member_job = np.array([job_index[job] for pairs in penalties for _, job in pairs], np.int64)
    member_column = np.array([worker_index[worker] for pairs in penalties for worker, _ in pairs], np.int64)
    column_count = len(worker_index) + WAITING_COLUMNS
    cells = member_job * column_count + member_column
    return Conflicts(
        penalty=np.array(list(penalties.values()), float),
        member_start=member_start,
        member_job=member_job,
        member_column=member_column,
        cell_start=starts_of(cells, len(job_index) * column_count if penalties else 0),
        by_cell=owners_of(member_start)[np.argsort(cells, kind="stable")],
    )


def _linear_costs(instance: Instance, switch_cost: float, must_some_wait: bool) -> Floats:
    """Each job's cost in each column: that of the pair or of waiting, and that of leaving its last worker."""
    waiting_required = len(instance.places)
    waiting_optional = waiting_required + 1
    costs = np.full((len(instance.pins), len(instance.places) + WAITING_COLUMNS), np.inf)
    for cells in (instance.pairs, instance.pinned):
        costs[cells.columns, cells.rows] = cells.costs
    is_free = instance.pins == NONE
    costs[is_free, waiting_optional] = instance.skip_costs[is_free]
    if must_some_wait:
        costs[is_free & (instance.skip_costs == np.inf), waiting_required] = 0.0
    if switch_cost:
        previous = instance.previous[:, np.newaxis]
        is_switch = (previous != NONE) & (previous != np.arange(costs.shape[1]))
        costs += switch_cost * is_switch
    return costs


def new_objective(
    instance: Instance, terms: Terms, ids: tuple[list[str], list[str]], switch_cost: float, must_some_wait: bool
) -> Objective:
    """`ids` are those of the workers and of the jobs. `must_some_wait` is true if a required job cannot be assigned."""
    worker_index, job_index = ({id: index for index, id in enumerate(side)} for side in ids)
    separations = _new_separations(terms, job_index)
    needs_distances = len(terms.flows.costs) or len(separations.rules)
    distances = np.pad(terms.distance_matrix(), (0, WAITING_COLUMNS)) if needs_distances else np.zeros((0, 0))

    own_costs = _linear_costs(instance, switch_cost, must_some_wait)
    flows = terms.flows
    loops = flows.only(flows.rows == flows.columns)
    if len(loops.rows):  # A job's flow to itself depends on no other job.
        own_costs[loops.rows] += np.outer(loops.costs, distances.diagonal())

    return Objective(
        own_costs=own_costs,
        distance_from=distances,
        distance_to=np.ascontiguousarray(distances.T),
        flows=_new_flows(flows, len(job_index)),
        separations=separations,
        conflicts=_new_conflicts(terms, worker_index, job_index),
    )


# Evaluating


def _flow_costs(objective: Objective, column_of: Integers) -> Floats:
    links = objective.flows.links
    here = column_of[owners_of(objective.flows.start)]
    there = column_of[links["job"]]
    costs: Floats = links["outflow"] * objective.distance_from[here, there]
    return costs


def _separation_penalties(objective: Objective, column_of: Integers) -> Floats:
    rules = objective.separations.rules
    here = column_of[owners_of(objective.separations.start)]
    there = column_of[rules["job"]]
    distances = objective.distance_from[here, there]
    are_assigned = np.maximum(here, there) < objective.own_costs.shape[1] - WAITING_COLUMNS
    is_broken = (distances < rules["least"]) | (distances > rules["most"])
    penalties: Floats = rules["penalty"][rules["is_first"] & are_assigned & is_broken]
    return penalties


def _conflict_penalties(conflicts: Conflicts, column_of: Integers) -> Floats:
    is_in_place = column_of[conflicts.member_job] == conflicts.member_column
    return conflicts.penalty[np.logical_and.reduceat(is_in_place, conflicts.member_start[:-1])]


def total(objective: Objective, column_of: Integers) -> float:
    """The objective of a full placement. It is added up from the terms, so it has none of a search's rounding."""
    parts = [objective.own_costs[np.arange(len(column_of)), column_of]]
    if len(objective.flows.links):
        parts.append(_flow_costs(objective, column_of))
    if len(objective.separations.rules):
        parts.append(_separation_penalties(objective, column_of))
    if len(objective.conflicts.penalty):
        parts.append(_conflict_penalties(objective.conflicts, column_of))
    return math.fsum(np.concatenate(parts).tolist())


def has_whole_terms(objective: Objective) -> bool:
    numbers = (
        objective.own_costs,
        objective.distance_from,
        objective.flows.links["outflow"],
        objective.separations.rules["penalty"],
        objective.conflicts.penalty,
    )
    return all(np.array_equal(part, np.rint(part)) for part in numbers)
