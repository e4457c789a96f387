"""Read a worker's or job's allowed pairs from the linear engine's table, in whichever layout that has."""

import sys

import numpy as np

from reassign._jit import kernel, step
from reassign.array_types import NONE, Integers
from reassign.costs import measuring
from reassign.costs.side import is_block, is_network, is_sparse
from reassign.costs.storage import block
from reassign.flow.state import State, is_job
from reassign.linear.core.pairs import has_skills_for, pair_cost
from reassign.linear.core.side import Side, extent_of

_NO_MAX_COST = sys.float_info.max


@step
def _list_within_max_cost(state: State, near: Side, far: Side, x: int) -> int:
    slots = state.scratch.line_slots
    costs = state.scratch.line_costs
    most = near.fixed_point.max_cost
    count = np.uint64(0)  # An unsigned index spares the test for a negative one.
    if is_sparse(near.costs):
        edges = near.costs.edges
        span = edges.spans[x]
        for edge in range(np.uint64(span.start), np.uint64(span.start + span.length)):
            slots[count] = edges.others[edge]
            costs[count] = edges.costs[edge]
            count += np.uint64(edges.costs[edge] <= most)
        return int(np.int64(count))
    if is_block(near.costs):
        block.catch_up(near.costs.block, far.costs.block, x)
        line = near.costs.block.costs[x]
    elif is_network(near.costs) or most == _NO_MAX_COST:
        line = costs[: extent_of(far)]
        measuring.measure_line(near.costs, far.costs, x, line)
    else:
        return measuring.list_within(near.costs, far.costs, x, most, slots, costs)
    for y in range(np.uint64(extent_of(far))):
        cost = line[y]
        slots[count] = y
        costs[count] = cost
        count += np.uint64(cost <= most)
    return int(np.int64(count))


@step
def read_line(state: State, near: Side, far: Side, x: int) -> int:
    """List the far slots and the costs in the scratch, and return their count."""
    count = _list_within_max_cost(state, near, far, x)
    state.header.scans += 1
    state.header.cells += count
    if not near.census.with_needs:
        return count
    slots = state.scratch.line_slots
    costs = state.scratch.line_costs
    kept = 0
    for k in range(count):
        if has_skills_for(near, far, x, slots[k]):
            slots[kept] = slots[k]
            costs[kept] = costs[k]
            kept += 1
    return kept


@step
def allowed_cost(state: State, workers: Side, jobs: Side, worker: int, job: int) -> float:
    """What the pair of these two nodes costs, or infinity."""
    cost = pair_cost(workers, jobs, worker - state.header.first_worker, job - state.header.first_job)
    return cost if cost <= jobs.fixed_point.max_cost else np.inf


@kernel
def largest_magnitude(state: State, workers: Side, jobs: Side, nodes: Integers, with_rows: bool) -> tuple[float, int]:
    """The most that a pair or a place of these lines costs or gains, and the line that has it."""
    largest = 0.0
    witness = NONE
    for node in nodes:
        count = 0
        if is_job(state, node):
            slot = node - state.header.first_job
            price = jobs.lines[slot].price
            magnitude = abs(price) if price < np.inf else 0.0
            if jobs.lines[slot].is_present:
                count = read_line(state, jobs, workers, slot)
        else:
            slot = node - state.header.first_worker
            rules = workers.rules[slot]
            magnitude = rules.load_cost * min(workers.lines[slot].capacity + rules.pinned, len(jobs.lines))
            if with_rows and workers.lines[slot].is_present:
                count = read_line(state, workers, jobs, slot)
        for k in range(count):
            magnitude = max(magnitude, abs(state.scratch.line_costs[k]))
        if magnitude > largest:
            largest = magnitude
            witness = node
    return largest, witness
