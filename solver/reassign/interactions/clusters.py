"""Focus the annealing on a cluster of jobs that interact."""

from reassign._jit import inline, kernel
from reassign.array_types import NONE
from reassign.interactions.annealing import Annealing, exact_partner, random_job_in_focus
from reassign.interactions.placements.objective import Objective, has_conflicts, span
from reassign.interactions.xorshift import Rng, draw

_TRIES_PER_JOB = 20
"""A cluster stops growing after this many tries for each job that it should have, since there may be no more."""


@inline
def _row_span(objective: Objective, job: int) -> slice:
    """Where `by_cell` lists the conflicts that have the job as a member, in any column."""
    if not has_conflicts(objective):
        return slice(0, 0)
    column_count = objective.own_costs.shape[1]
    cell_start = objective.conflicts.cell_start
    return slice(cell_start[job * column_count], cell_start[(job + 1) * column_count])


@inline
def _random_neighbour(objective: Objective, rng: Rng, job: int) -> int:
    """A job from a random one of this job's rules, links and conflicts. It may be the job itself."""
    rules = objective.separations.rules[span(objective.separations.start, job)]
    links = objective.flows.links[span(objective.flows.start, job)]
    conflicts = objective.conflicts.by_cell[_row_span(objective, job)]
    index = draw(rng, len(rules) + len(links) + len(conflicts))
    if index < len(rules):
        return rules[index].job
    index -= len(rules)
    if index < len(links):
        return links[index].job
    index -= len(links)
    if index < len(conflicts):
        first_member = objective.conflicts.member_start[conflicts[index]]
        member_count = objective.conflicts.member_start[conflicts[index] + 1] - first_member
        return int(objective.conflicts.member_job[first_member + draw(rng, member_count)])
    return job


@inline
def _add_to_focus(annealing: Annealing, job: int) -> None:
    """Unless the job is in the focus, swap it with the first job that is not."""
    index = annealing.index_of[job]
    border = annealing.state.focus_size
    if index >= border:
        displaced = annealing.jobs[border]
        annealing.jobs[index] = displaced
        annealing.index_of[displaced] = index
        annealing.jobs[border] = job
        annealing.index_of[job] = border
        annealing.state.focus_size += 1


@kernel
def focus_on_cluster(objective: Objective, annealing: Annealing, job: int, size: int) -> None:
    """Keep the moves to a cluster of about this size, which is grown from one job."""
    annealing.state.focus_size = 0
    for _ in range(_TRIES_PER_JOB * size):
        _add_to_focus(annealing, job)
        partner = exact_partner(objective, annealing, job)
        if partner != NONE:
            _add_to_focus(annealing, partner)
        if annealing.state.focus_size >= size:
            return
        job = _random_neighbour(objective, annealing.rng, random_job_in_focus(annealing))
