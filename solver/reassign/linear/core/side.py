"""One side of the problem, put together from the parts that each job of the engine needs."""

import numpy as np

from reassign._jit import Bundle, Implementation, Record, Records, array_view, inline, kernel
from reassign.array_types import Integers, ShortIntegers
from reassign.costs.side import CostSide, nearby_order
from reassign.linear.core.fixed_point import FixedPoint
from reassign.linear.core.frontier import Frontier, new_frontier
from reassign.linear.core.line import ABSENT, Line, LineRules, vacant_lines
from reassign.linear.core.search_tree import SearchTree, new_search_tree

_FEW = 16  # One in so many workers is a few, and places for one in so many jobs are many.


class Strategy(Record):
    """The members of `Tuning` that kernels need."""

    two_ends_after: int
    shortlists_from: int
    depth: int
    shortlist_budget: int
    auction_after: int
    coarsen_after: int
    most_depots: int
    depots_from: int
    depots_after: int
    most_depot_pairs: int
    large_capacity: int
    lift_after: int
    slack_by_recent_paths: float
    slack_by_distance: float
    slack_growth: float
    cells_per_call: int
    cells_per_part: int


class Census(Record):
    """What the lines have at present. Undo restores it, and the speed-ups go by it."""

    total_capacity: int
    """The sum of the workers' capacities."""
    large_workers: int
    """How many workers have a capacity of at least `Tuning.large_capacity`."""
    with_priority: int
    with_load_rules: int
    """How many workers have a minimum load or a load cost."""
    with_needs: int
    cells_since_rules: int
    """The work since the last priority or rule on loads went, while the levels are still in words of their own."""
    cells_without_depots: int
    """The work that the repair for depots would have spared. See `depots.choice`."""


class Counters(Record):
    """The work since the last revision."""

    scans: int
    """How many of this side's lines have been read."""
    cells: int
    """How long that took, in cells of a block."""
    usual_search: float
    """The cells that recent searches from this side have read, on average."""
    last_tried: int
    """The far line that `tight_pairs` has tried last."""
    jumps: int
    """How many lines have moved far from where they were."""
    has_ties: bool
    """Whether the last search from this side found a path without slack."""
    is_from_nothing: bool
    """Whether the repair has begun without any potentials."""
    has_started_over: bool
    """Whether a start from a guess has been tried."""
    has_lifted: bool
    """See `search.lifting`."""


class SavedLine(Record):
    line: Line
    rules: LineRules
    slot: int
    potential: int


class Heights(Record):
    stack: int
    trail: int
    epoch: int


class ChangedLines(Bundle):
    heights: Heights
    stack: Integers
    """Each line that has been touched since the last revision, once."""
    trail: Records[SavedLine]
    """The earlier states of lines. See `savepoints`."""


class Side(Bundle):
    """Workers or jobs. Kernels swap the two sides to swap their roles."""

    fixed_point: FixedPoint
    """Both sides share this, the census and the strategy."""
    census: Census
    strategy: Strategy
    counters: Counters
    costs: CostSide
    scanner: Implementation
    """See `core.scanner`."""
    nearby_order: ShortIntegers
    """The slots in an order in which neighbours have similar costs, with NONE in its gaps. It may be empty."""
    lines: Records[Line]
    rules: Records[LineRules]
    skill_bits: Integers
    """A row of words for each line: the skills that a worker has, or those that a job can do without."""
    signature: Integers
    """Each row of skill bits folded into one word. A pair is allowed only if its two words leave no bit unset."""
    potential: Integers
    """These are without the potential offset."""
    changed: ChangedLines
    tree: SearchTree
    """This serves a search that starts on this side."""
    frontier: Frontier
    """This serves a search that starts on the other side."""


def _trail_length(slots: int) -> int:
    """Room for every line, and for a few nested savepoints."""
    return slots + slots // 16 + 64


def new_side(
    fixed_point: FixedPoint, census: Census, strategy: Strategy, costs: CostSide, scanner: Implementation
) -> Side:
    slots = costs.header.slots
    trail = SavedLine.array(_trail_length(slots))
    return Side(
        fixed_point=fixed_point,
        census=census,
        strategy=strategy,
        counters=Counters.new(),
        costs=costs,
        scanner=scanner,
        nearby_order=nearby_order(costs),
        lines=vacant_lines(slots),
        rules=LineRules.array(slots),
        skill_bits=np.empty((slots, 0), np.int64),
        signature=np.full(slots, -1) if costs.header.is_jobs else np.zeros(slots, np.int64),
        potential=np.full(slots, ABSENT),
        changed=ChangedLines(heights=Heights.new(), stack=np.zeros(slots, np.int64), trail=trail),
        tree=new_search_tree(slots),
        frontier=new_frontier(slots),
    )


def with_costs(side: Side, costs: CostSide, scanner: Implementation) -> Side:
    """A copy of the lines, for costs that have at least as many slots. The scanner knows nothing of them yet."""
    larger = new_side(side.fixed_point, side.census, side.strategy, costs, scanner)
    slots = len(side.lines)
    larger.lines[:slots] = side.lines
    larger.rules[:slots] = side.rules
    larger.potential[:slots] = side.potential
    larger.counters.assign(side.counters)
    larger.changed.heights.assign(side.changed.heights)
    larger.changed.stack[:slots] = side.changed.stack
    if words := side.skill_bits.shape[1]:
        widen_skill_bits(larger, words)
        larger.skill_bits[:slots] = side.skill_bits
        larger.signature[:slots] = side.signature
    if saved := side.changed.heights.trail:
        copy_trail(side, larger, saved + len(larger.changed.trail))
    return larger


def copy_trail(source: Side, target: Side, length: int) -> None:
    """Give the target a new trail of this length, with the source's entries."""
    height = source.changed.heights.trail
    trail = SavedLine.array(length)
    trail[:height] = source.changed.trail[:height]
    target.changed.replace(trail=trail)


def widen_skill_bits(side: Side, words: int) -> None:
    """Nobody has or needs the skills of the new words."""
    new_words = words - side.skill_bits.shape[1]
    filler = -1 if side.costs.header.is_jobs else 0
    side.replace(skill_bits=np.pad(side.skill_bits, ((0, 0), (0, new_words)), constant_values=filler))


@inline
def extent_of(side: Side) -> int:
    return side.costs.header.extent


@inline
def is_jobs(side: Side) -> bool:
    return side.costs.header.is_jobs


@array_view
def stacked(side: Side) -> Integers:
    """The lines that are on the stack now."""
    return side.changed.stack[: side.changed.heights.stack]


@kernel
def has_more_jobs(workers: Side, jobs: Side) -> bool:
    return extent_of(jobs) >= max(extent_of(workers), workers.census.total_capacity)


@inline
def has_many_places(workers: Side, jobs: Side, worker: int) -> bool:
    capacity = int(workers.lines[worker].capacity)
    return capacity >= workers.strategy.large_capacity and _FEW * capacity >= extent_of(jobs)


@inline
def _has_more_jobs_but_for_a_few(workers: Side, jobs: Side) -> bool:
    """Whether the spare places are all with a few large workers. A small repair does not look."""
    if not workers.census.large_workers or _FEW * jobs.changed.heights.stack < extent_of(workers):
        return False
    large = places_of_others = 0
    for worker in range(extent_of(workers)):
        if has_many_places(workers, jobs, worker):
            large += 1
        else:
            places_of_others += workers.lines[worker].capacity
    return 0 < _FEW * large <= extent_of(workers) and places_of_others <= extent_of(jobs)


@kernel
def searches_from_workers(workers: Side, jobs: Side) -> bool:
    """Searches end soonest on the larger side. But jobs that come in order of priority seldom displace each other."""
    if workers.census.with_priority:
        return False
    return has_more_jobs(workers, jobs) or _has_more_jobs_but_for_a_few(workers, jobs)


@inline
def has_line_rules(side: Side) -> bool:
    """Whether any line of either side has a priority or a rule on loads."""
    return side.census.with_priority + side.census.with_load_rules > 0


@inline
def cells_read(near: Side, far: Side) -> int:
    return near.counters.cells + far.counters.cells


@inline
def reset_counters(side: Side) -> None:
    counters = side.counters
    counters.scans = counters.cells = counters.jumps = counters.last_tried = 0
    counters.usual_search = 0.0
    counters.has_started_over = counters.is_from_nothing = counters.has_lifted = counters.has_ties = False
