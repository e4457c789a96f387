"""All that the engine's kernels work on, as one argument."""

from contextlib import nullcontext
from functools import cache

import numpy as np

from reassign import tuning
from reassign._jit import Bundle, Record, Records, bytes_per_slot, inline
from reassign.array_types import JOBS, WORKERS, Floats, Integers
from reassign.costs.side import CostSides, Layout, empty_side
from reassign.linear.core.fixed_point import FixedPoint, new_fixed_point
from reassign.linear.core.potentials import restate_lines
from reassign.linear.core.side import Census, Side, Strategy, new_side, with_costs
from reassign.linear.depots.heaps import DepotHeaps, bytes_for_heaps, new_depot_heaps
from reassign.linear.scan import SCANNERS
from reassign.linear.search.ties import Returns, new_returns
from reassign.memory import ClaimMemory


class SideMark(Record):
    trail: int
    stack: int
    extent: int


class Savepoint(Record):
    """How to come back to the lines as they were. See `savepoints`."""

    fixed_point: FixedPoint
    census: Census
    workers: SideMark
    jobs: SideMark


class MoveList(Bundle):
    """The jobs whose pairs may be new, as a kernel hands them to Python."""

    jobs: Integers
    workers: Integers
    costs: Floats


class State(Bundle):
    workers: Side
    jobs: Side
    fixed_points: Records[FixedPoint]
    """This array and the next hold the sides' one record, so that a kernel can assign it whole."""
    censuses: Records[Census]
    returns: Returns
    moves: MoveList
    depots: DepotHeaps
    savepoints: Records[Savepoint]
    """There is one for each depth of transaction."""

    claim_memory: ClaimMemory = nullcontext
    """This and the claim are for the heaps, which few problems need. Kernels see neither."""
    claim_for_heaps: object = None


@inline
def sides_from(state: State, side: int) -> tuple[Side, Side]:
    """The near side, and the far one."""
    return (state.jobs, state.workers) if side == JOBS else (state.workers, state.jobs)


def _assembled(workers: Side, jobs: Side, savepoints: Records[Savepoint]) -> State:
    slots = len(jobs.lines)
    return State(
        workers=workers,
        jobs=jobs,
        fixed_points=jobs.fixed_point.as_array(),
        censuses=jobs.census.as_array(),
        returns=new_returns(len(workers.lines), slots),
        moves=MoveList(jobs=np.empty(slots, np.int64), workers=np.empty(slots, np.int64), costs=np.empty(slots)),
        depots=new_depot_heaps(0, 0),
        savepoints=savepoints,
    )


def new_state(costs: CostSides) -> State:
    fixed_point = new_fixed_point()
    census = Census.new()
    strategy = Strategy.new(**{name: getattr(tuning.TUNING, name) for name in Strategy.__annotations__})
    scanners = SCANNERS[costs[WORKERS].header.layout].for_costs(costs)
    workers, jobs = (new_side(fixed_point, census, strategy, costs[side], scanners[side]) for side in (WORKERS, JOBS))
    return _assembled(workers, jobs, Savepoint.array(4))


def state_with_costs(state: State, costs: CostSides) -> State:
    """A copy for costs that have been laid out anew. The old state stays whole."""
    scanners = SCANNERS[costs[WORKERS].header.layout].for_costs(costs)
    workers = with_costs(state.workers, costs[WORKERS], scanners[WORKERS])
    jobs = with_costs(state.jobs, costs[JOBS], scanners[JOBS])
    restate_lines(workers)
    restate_lines(jobs)
    scanners[JOBS].expect_traits(workers, jobs)
    return _assembled(workers, jobs, state.savepoints)


def make_heaps(state: State) -> None:
    """This answers the outcome NEEDS_HEAPS. Without the memory for them, the general repair goes on."""
    state.replace(depots=new_depot_heaps(0, 0))
    state.claim_for_heaps = None
    extent = state.workers.costs.header.extent
    shape = min(extent + 1 + extent // 16, len(state.workers.lines)), len(state.jobs.lines)  # A few more may come.
    try:
        claim = state.claim_memory(bytes_for_heaps(*shape))
    except Exception:  # The host refuses with an error of its own.
        state.depots.header.is_refused = True
        return
    state.replace(depots=new_depot_heaps(*shape))
    state.claim_for_heaps = claim


def bytes_for(shape: tuple[int, int], layout: Layout) -> int:
    """What a state takes beside its costs and its heaps."""
    return sum(shape) * _bytes_per_slot() + SCANNERS[layout].bytes_for(shape)


@cache
def _bytes_per_slot() -> int:
    def sample(slots: int) -> Bundle:
        costs = (empty_side(False), empty_side(True))
        costs[JOBS].header.slots = slots  # A job takes a little more than a worker.
        return new_state(costs)

    return bytes_per_slot(sample)
