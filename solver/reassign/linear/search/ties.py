"""Take back the moves of a repair that gained nothing.

A job can return to where it was if the potentials leave no slack there. Returns chain into paths,
from a worker that may do without its job to one with room, and into cycles. Each of those keeps the
matching optimal, and if the old matching is optimal as a whole they restore all of it.
"""

from reassign._jit import Bundle, inline, step
from reassign.array_types import NONE, Integers, resident_zeros
from reassign.linear.core.line import UNREACHED
from reassign.linear.core.matching import has_room, link, partner_of, unlink
from reassign.linear.core.pairs import pair_cost, pair_units
from reassign.linear.core.potentials import takes_part
from reassign.linear.core.prices import excess_over_next_place, line_slack
from reassign.linear.core.side import Side, stacked

_SETTLED = -2  # This stands in `target` for a job that has returned, or that cannot.


class Returns(Bundle):
    candidates: Integers
    """The jobs that could return."""
    path: Integers
    """The jobs whose returns are being followed."""
    target: Integers
    """By job, the worker that it would return to, or NONE if it would wait."""
    next_leaver: Integers
    """By job, the next candidate that has the same worker now."""
    first_leaver: Integers
    """By worker, the first candidate that it has now."""
    position_on_path: Integers
    """By worker, where on the path one of its jobs is, or NONE."""


def new_returns(workers: int, jobs: int) -> Returns:
    return Returns(
        candidates=resident_zeros(jobs),
        path=resident_zeros(jobs),
        target=resident_zeros(jobs),
        next_leaver=resident_zeros(jobs),
        first_leaver=resident_zeros(workers),
        position_on_path=resident_zeros(workers),
    )


@inline
def _slack_at(workers: Side, jobs: Side, job: int, worker: int) -> int:
    """The slack that a job has with a worker, or for NONE while it waits. It is UNREACHED if that is not allowed."""
    if worker == NONE:
        return line_slack(jobs, job)
    cost = pair_cost(workers, jobs, worker, job)
    if cost > workers.fixed_point.max_cost or not takes_part(workers, worker):
        return UNREACHED
    return int(pair_units(workers, jobs, worker, job, cost) - workers.potential[worker] - jobs.potential[job])


@step
def _list_candidates(workers: Side, jobs: Side, returns: Returns) -> int:
    count = 0
    for job in stacked(jobs):
        worker = partner_of(jobs, job)
        target = jobs.lines[job].previous_partner
        if worker == target or not takes_part(jobs, job):
            continue
        if _slack_at(workers, jobs, job, target) == UNREACHED:
            target = NONE
        if target == worker or _slack_at(workers, jobs, job, target) != 0:
            continue
        returns.target[job] = target
        returns.candidates[count] = job
        count += 1
        if worker != NONE:
            returns.first_leaver[worker] = returns.position_on_path[worker] = NONE
        if target != NONE:
            returns.first_leaver[target] = returns.position_on_path[target] = NONE
    for job in returns.candidates[:count]:
        worker = partner_of(jobs, job)
        if worker != NONE:
            returns.next_leaver[job] = returns.first_leaver[worker]
            returns.first_leaver[worker] = job
    return count


@step
def _send_back(workers: Side, jobs: Side, returns: Returns, start: int, stop: int) -> None:
    """Let the jobs on this part of the path return."""
    for job in returns.path[start:stop]:
        worker = partner_of(jobs, job)
        if worker != NONE:
            returns.position_on_path[worker] = NONE
            unlink(workers, jobs, worker, job)
    for job in returns.path[start:stop]:
        if returns.target[job] != NONE:
            link(workers, jobs, returns.target[job], job)
        returns.target[job] = _SETTLED


@inline
def _note_position(jobs: Side, returns: Returns, job: int, position: int) -> None:
    worker = partner_of(jobs, job)
    if worker != NONE:
        returns.position_on_path[worker] = position


@inline
def _would_take_a_job(workers: Side, worker: int) -> bool:
    return has_room(workers, worker) and not excess_over_next_place(workers, worker)


@step
def _follow_returns(workers: Side, jobs: Side, returns: Returns, job: int, may_end_at_room: bool) -> None:
    """Go depth first from one job, using each return at most once."""
    length = 0
    while job != NONE or length > 0:
        if job != NONE:
            _note_position(jobs, returns, job, length)
            returns.path[length] = job
            length += 1
            job = NONE
        target = returns.target[returns.path[length - 1]]
        if may_end_at_room and (target == NONE or _would_take_a_job(workers, target)):
            _send_back(workers, jobs, returns, 0, length)
            return
        if target != NONE and returns.position_on_path[target] != NONE:  # The path has closed a cycle.
            start = returns.position_on_path[target]
            _send_back(workers, jobs, returns, start, length)
            length = start
        elif target != NONE and returns.first_leaver[target] != NONE:  # One of the target's jobs may make room.
            leaver = returns.first_leaver[target]
            returns.first_leaver[target] = returns.next_leaver[leaver]
            if returns.target[leaver] != _SETTLED:
                job = leaver
        else:  # The last job on the path has no way back.
            length -= 1
            returns.target[returns.path[length]] = _SETTLED
            _note_position(jobs, returns, returns.path[length], NONE)


@step
def _follow_all(workers: Side, jobs: Side, returns: Returns, count: int, looks_for_paths: bool) -> bool:
    """Returns whether any job could start."""
    has_started = False
    for job in returns.candidates[:count]:
        worker = partner_of(jobs, job)
        may_start_a_path = worker == NONE or line_slack(workers, worker) == 0
        if returns.target[job] != _SETTLED and may_start_a_path == looks_for_paths:
            _follow_returns(workers, jobs, returns, job, looks_for_paths)
            has_started = True
    return has_started


@step
def take_back_ties(workers: Side, jobs: Side, returns: Returns) -> None:
    count = _list_candidates(workers, jobs, returns)
    # Under rules on loads, a worker at which one path has ended may then start another.
    while _follow_all(workers, jobs, returns, count, True) and workers.census.with_load_rules > 0:
        pass
    _follow_all(workers, jobs, returns, count, False)  # After the paths, only cycles are left.
