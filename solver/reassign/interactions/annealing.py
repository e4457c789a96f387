"""Simulated annealing. A move is priced from the marginal costs, which only an accepted move has to update.

There are four kinds of move. A job goes to a column with room. Or it swaps with a job there. Or, where a forbidden pair
bars the swap, it starts an ejection chain. Or it takes along a job that is to be at an exact distance from it.

Invariant: `state.best` is the least objective that has been seen. Its placement is `best_column_of`, or else the
current one, which is copied only when the search is about to leave it for a worse one.
"""

import numpy as np

from reassign._jit import Bundle, Record, Records, inline, kernel, step
from reassign.array_types import NONE, Integers, ShortIntegers
from reassign.interactions.placements.objective import Objective, is_allowed, owners_of, worker_count
from reassign.interactions.placements.placement import Placement, has_room, move
from reassign.interactions.placements.pricing import price_move, price_two_moves
from reassign.interactions.xorshift import Rng, draw, new_rng, one_in, with_probability

_HOPELESS_RISE = 20.0
"""A rise of this many temperatures is refused without drawing a number."""
_LONGEST_CHAIN = 12
_BARRED_SWAPS_PER_CHAIN = 8
"""A chain is slow to price, so only one in so many barred swaps starts one."""
_NEARLY_FULL = 2
"""A column with at most this many free places counts as nearly full."""
_MOVES_PER_OPTIONAL_SWAP = 4
"""One in so many moves to a nearly full column is a swap, though there is room."""
_MOVES_PER_LONE_MOVE = 16
"""One in so many moves of a job with an exact rule leaves the rule's other job behind."""


class AnnealingState(Record):
    temperature: float
    current: float
    """The objective of the current placement."""
    best: float
    is_best_unsaved: bool
    accepted_rises: int
    """How many moves were accepted though they raised the objective."""
    largest_rise: float
    least_rise: float
    focus_size: int


class _ChainStep(Record):
    job: int
    column: int
    old_column: int


class Annealing(Bundle):
    state: AnnealingState
    rng: Rng
    best_column_of: Integers
    jobs: Integers
    """All the jobs. Moves start from the first `state.focus_size` of them, which are the focus."""
    index_of: Integers
    """Where each job is in `jobs`."""
    exact_rule: Integers
    """For each job, the index of its dearest rule that asks for an exact distance, or NONE."""
    only_column: ShortIntegers
    """By job and column, the only column in which the other job keeps that rule. NONE if it is not known to be one."""
    chain: Records[_ChainStep]


def _dearest_exact_rules(objective: Objective) -> Integers:
    rules = objective.separations.rules
    exact = np.flatnonzero(rules["least"] == rules["most"])
    cheapest_first = exact[np.argsort(rules["penalty"][exact], kind="stable")]
    owners = owners_of(objective.separations.start)
    rule_of = np.full(len(objective.own_costs), NONE)
    rule_of[owners[cheapest_first]] = cheapest_first  # Of the rules of one job, the last overwrites the others.
    return rule_of


def new_annealing(placement: Placement, seed: int) -> Annealing:
    job_count = len(placement.column_of)
    exact_rule = _dearest_exact_rules(placement.objective)
    has_exact_rules = (exact_rule != NONE).any()
    return Annealing(
        state=AnnealingState.new(least_rise=np.inf, focus_size=job_count),
        rng=new_rng(seed),
        best_column_of=placement.column_of.copy(),
        jobs=np.arange(job_count),
        index_of=np.arange(job_count),
        exact_rule=exact_rule,
        only_column=np.full(placement.marginal_costs.shape if has_exact_rules else (0, 0), NONE, np.int32),
        chain=_ChainStep.array(_LONGEST_CHAIN),
    )


# Random choices


@inline
def random_job_in_focus(annealing: Annealing) -> int:
    return int(annealing.jobs[draw(annealing.rng, annealing.state.focus_size)])


@inline
def _random_option(placement: Placement, rng: Rng, job: int) -> int:
    options = placement.options
    count = options.start[job + 1] - options.start[job]
    return int(options.column[options.start[job] + draw(rng, count)])


@inline
def _random_occupant(placement: Placement, rng: Rng, column: int) -> int:
    load = placement.load[column]
    offset = draw(rng, load) if load > 1 else 0
    return int(placement.occupants.jobs[placement.occupants.start[column] + offset])


# Accepting


@step
def _save_best(placement: Placement, annealing: Annealing) -> None:
    if annealing.state.is_best_unsaved:
        annealing.state.is_best_unsaved = False
        for job in range(len(placement.column_of)):
            annealing.best_column_of[job] = placement.column_of[job]


@inline
def _accept(placement: Placement, annealing: Annealing, rise: float) -> bool:
    """Decide on a move by the Metropolis rule. If it is accepted, count it as made."""
    state = annealing.state
    if rise > 0:
        if rise >= _HOPELESS_RISE * state.temperature:
            return False
        if not with_probability(annealing.rng, np.exp(-rise / state.temperature)):
            return False
        state.accepted_rises += 1
        state.largest_rise = max(state.largest_rise, rise)
        state.least_rise = min(state.least_rise, rise)
        _save_best(placement, annealing)
    state.current += rise
    if state.current < state.best:
        state.best = state.current
        state.is_best_unsaved = True
    return True


@inline
def _try_move(placement: Placement, annealing: Annealing, job: int, column: int) -> None:
    if _accept(placement, annealing, price_move(placement, job, column)):
        move(placement, job, column)


@inline
def _try_two_moves(
    placement: Placement, annealing: Annealing, job: int, column: int, other: int, other_column: int
) -> None:
    if _accept(placement, annealing, price_two_moves(placement, job, column, other, other_column)):
        move(placement, job, column)
        move(placement, other, other_column)


# Swaps and chains


@inline
def _build_chain(placement: Placement, annealing: Annealing, job: int, column: int) -> int:
    """Let each job eject the next, until one finds room or takes the first one's place.

    Returns the chain's length, or 0 if it comes to a column twice or finds no end.
    """
    chain, rng = annealing.chain, annealing.rng
    vacated = placement.column_of[job]
    length = 0
    while True:
        for earlier in chain[:length]:
            if earlier.column == column:
                return 0
        chain[length].job = job
        chain[length].column = column
        length += 1
        if column == vacated or has_room(placement, column):
            return length
        if length == _LONGEST_CHAIN or placement.load[column] == 0:
            return 0
        job = _random_occupant(placement, rng, column)
        column = vacated if is_allowed(placement.objective, job, vacated) else _random_option(placement, rng, job)


@step
def _try_chain(placement: Placement, annealing: Annealing, job: int, column: int) -> None:
    """A chain is priced by making its moves, so they are taken back if it is refused."""
    length = _build_chain(placement, annealing, job, column)
    if length == 0:
        return
    chain = annealing.chain[:length]
    _save_best(placement, annealing)
    rise = 0.0
    for ejection in chain:
        ejection.old_column = placement.column_of[ejection.job]
        rise += price_move(placement, ejection.job, ejection.column)
        move(placement, ejection.job, ejection.column)
    if not _accept(placement, annealing, rise):
        for ejection in chain[::-1]:
            move(placement, ejection.job, ejection.old_column)


@inline
def _should_swap(placement: Placement, rng: Rng, column: int) -> bool:
    if placement.load[column] == 0:
        return False
    free_places = placement.capacity[column] - placement.load[column]
    return bool(free_places <= 0 or (free_places <= _NEARLY_FULL and one_in(rng, _MOVES_PER_OPTIONAL_SWAP)))


@inline
def _try_swap(placement: Placement, annealing: Annealing, job: int, column: int) -> None:
    other = _random_occupant(placement, annealing.rng, column)
    vacated = placement.column_of[job]
    if is_allowed(placement.objective, other, vacated):
        _try_two_moves(placement, annealing, job, column, other, vacated)
    elif one_in(annealing.rng, _BARRED_SWAPS_PER_CHAIN):
        _try_chain(placement, annealing, job, column)


# Jobs that are to be at an exact distance


@inline
def exact_partner(objective: Objective, annealing: Annealing, job: int) -> int:
    """The other job of this one's exact rule, or NONE if it has no such rule."""
    rule = annealing.exact_rule[job]
    return NONE if rule == NONE else objective.separations.rules[rule].job


@inline
def _column_for_partner(objective: Objective, annealing: Annealing, job: int, column: int) -> int:
    """A random one of the columns in which the job's exact partner would keep their rule, or NONE."""
    if annealing.only_column[job, column] != NONE:
        return int(annealing.only_column[job, column])
    rule = objective.separations.rules[annealing.exact_rule[job]]
    distances = objective.distance_from[column] if rule.is_first else objective.distance_to[column]
    chosen = NONE
    count = 0
    for worker in range(worker_count(objective)):
        if distances[worker] == rule.least and is_allowed(objective, rule.job, worker):
            count += 1
            if one_in(annealing.rng, count):  # This gives each of them the same chance in the end.
                chosen = worker
    if count == 1:
        annealing.only_column[job, column] = chosen
    return chosen


@inline
def _should_take_partner(objective: Objective, annealing: Annealing, job: int, column: int) -> bool:
    if annealing.exact_rule[job] == NONE or column >= worker_count(objective):
        return False
    return not one_in(annealing.rng, _MOVES_PER_LONE_MOVE)


@inline
def _try_with_partner(placement: Placement, annealing: Annealing, job: int, column: int) -> None:
    """Move the job and its exact partner, or the job alone if the partner finds no place."""
    objective = placement.objective
    partner_column = _column_for_partner(objective, annealing, job, column)
    places_needed = 2 if partner_column == column else 1
    if partner_column != NONE and placement.load[partner_column] + places_needed <= placement.capacity[partner_column]:
        _try_two_moves(placement, annealing, job, column, exact_partner(objective, annealing, job), partner_column)
    else:
        _try_move(placement, annealing, job, column)


@kernel
def anneal(placement: Placement, annealing: Annealing, moves: int, cooling: float) -> None:
    """Try so many moves, and multiply the temperature by `cooling` before each."""
    for _ in range(moves):
        annealing.state.temperature *= cooling
        job = random_job_in_focus(annealing)
        column = _random_option(placement, annealing.rng, job)
        if column == placement.column_of[job] or placement.capacity[column] == 0:
            continue
        if _should_swap(placement, annealing.rng, column):
            _try_swap(placement, annealing, job, column)
        elif _should_take_partner(placement.objective, annealing, job, column):
            _try_with_partner(placement, annealing, job, column)
        else:
            _try_move(placement, annealing, job, column)
    _save_best(placement, annealing)
