"""From a repaired state to the next revision."""

from reassign.linear.cells import read_cell
from reassign.linear.grid import fits, units
from reassign.linear.jit import inline, kernel, step
from reassign.linear.lines import (
    ABSENT,
    NONE,
    UNREACHED,
    Integers,
    Side,
    has_room,
    line_slack,
    link,
    mark_moved,
    mark_stale,
    set_potential,
    unlink,
)
from reassign.linear.repair import count_payments
from reassign.linear.ties import cost_at, slack_at


@inline
def _worker_of(jobs: Side, job: int) -> int:
    return int(jobs.line[job].partner if jobs.line[job].pin == NONE else jobs.line[job].pin)


@kernel
def adopt(workers: Side, jobs: Side, moved: Integers, partners: Integers) -> int:
    """Give these jobs these partners, and all others those that they held.

    Returns the most slack that this leaves, which is 0 if the result is optimal.
    """
    wanted, worst = jobs.via, 0
    for job in moved:
        mark_moved(jobs, job)
    stacked = jobs.tally.touched
    for job in jobs.stack[:stacked]:
        wanted[job] = jobs.line[job].held
    for k in range(len(moved)):
        wanted[moved[k]] = partners[k]
    for job in jobs.stack[:stacked]:
        if jobs.line[job].partner != wanted[job] and jobs.line[job].partner != NONE:
            unlink(workers, jobs, jobs.line[job].partner, job)
    for job in jobs.stack[:stacked]:
        if jobs.potential[job] == ABSENT or not jobs.line[job].moved:
            continue
        worst = max(worst, slack_at(workers, jobs, job, wanted[job]))
        if jobs.line[job].partner != wanted[job]:
            if not has_room(workers, wanted[job]):
                return UNREACHED
            link(workers, jobs, wanted[job], job)
    for worker in workers.stack[: workers.tally.touched]:
        if has_room(workers, worker):
            worst = max(worst, line_slack(workers, worker))
    count_payments(workers, jobs)
    return worst


@kernel
def list_moves(workers: Side, jobs: Side) -> tuple[int, int]:
    """List the jobs whose pair may differ from the last revision's, with what they pay.

    They go to `changed`, `spot` and `new`. Returns their count, and how many have left a pair that is allowed.
    """
    count = switches = 0
    for job in jobs.stack[: jobs.tally.touched]:
        if jobs.line[job].moved:
            worker, held = _worker_of(jobs, job), jobs.line[job].held
            jobs.changed[count], jobs.spot[count], jobs.new[count] = job, worker, cost_at(workers, jobs, job, worker)
            count += 1
            if jobs.grid.switch_cost and held != NONE and held != worker:
                switches += read_cell(workers, jobs, held, job) <= jobs.grid.ceiling
    return count, switches


@step
def _clear_stack(side: Side) -> None:
    for x in side.stack[: side.tally.touched]:
        line = side.line[x]
        line.touched = line.stale = line.moved = False
    side.tally.touched = side.tally.scans = side.tally.cells = side.tally.has_auctioned = 0
    while side.tally.extent > 0 and not side.line[side.tally.extent - 1].present:
        side.tally.extent -= 1


@kernel
def commit(workers: Side, jobs: Side) -> bool:
    """Make the repaired state the last revision. False if the grid is too fine for that: repair, and call again.

    The discount goes to each job's new pair. Lowering the job's potential by as much keeps that pair
    tight, and only adds slack to its others.
    """
    discount, all_fit = units(jobs.grid.switch_cost, jobs.grid.scale), True
    for job in jobs.stack[: jobs.tally.touched]:
        line = jobs.line[job]
        is_new, line.held = line.partner != line.held and line.partner != NONE, _worker_of(jobs, job)
        if discount:
            potential = jobs.potential[job] - discount * is_new
            if is_new and not fits(potential):
                mark_stale(jobs, job)
                all_fit = False
            else:
                set_potential(jobs, job, potential)
    if all_fit:
        _clear_stack(workers)
        _clear_stack(jobs)
    return all_fit
