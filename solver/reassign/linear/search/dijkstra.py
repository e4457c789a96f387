"""Dijkstra's search on slacks, for the shortest augmenting path from an unsaturated line.

A path ends at a far line with room, or where a near line reaches its price and drops out. When such
ends are few the search grows long, and a second one starts from all of them, the other way round.

Invariant, for each direction: an entered line and its partners, which are closed, share one final
distance, at most the radius; an open line holds the shortest path to it through entered lines,
unless that path cannot beat `shortest`, or ends in a pair that a scan has put off. The two radii add up
to no more than the shortest whole path, so no line is closed from both directions.
"""

from reassign._jit import inline, step
from reassign.array_types import NONE
from reassign.linear.core import scanner
from reassign.linear.core.fixed_point import WITHIN_LEVEL
from reassign.linear.core.frontier import clear_frontier, close, closest, is_open, label
from reassign.linear.core.line import UNREACHED
from reassign.linear.core.matching import count_partners_of_lines_with_room, has_room, next_partner, partner_of
from reassign.linear.core.outcome import Outcome
from reassign.linear.core.potentials import count_with_room_at, is_at_level
from reassign.linear.core.prices import line_slack, slack_of_next_place
from reassign.linear.core.search_tree import clear_tree
from reassign.linear.core.side import Side, cells_read, extent_of
from reassign.linear.search.paths import propose_path, reach


@inline
def begin(near: Side, far: Side, is_augmenting: bool) -> None:
    for side in (near, far):
        progress = side.tree.progress
        progress.radius = 0
        progress.next_scan = UNREACHED
        progress.shortest = WITHIN_LEVEL if near.fixed_point.has_level_words else UNREACHED
        progress.ends_at_room = progress.is_two_ended = False
        progress.is_prepared = is_augmenting
    near.tree.progress.ends_at_room = is_augmenting


@step
def finish(near: Side, far: Side, length: int) -> None:
    scanner.finish_search(near, far, length)
    for side in (near, far):
        clear_frontier(side.frontier)
        clear_tree(side.tree)


@inline
def _close(far: Side, y: int, distance: int) -> None:
    close(far.frontier, y, distance)
    scanner.follow_closing(far, y)


@step
def enter(near: Side, far: Side, x: int, through: int, distance: int) -> None:
    """Add x to the tree, close its partners, and scan it."""
    tree = near.tree
    progress = tree.progress
    tree.entered[progress.entered] = x
    progress.entered += 1
    tree.distance[x] = distance
    tree.entered_through[x] = through
    if progress.ends_at_room:
        slack = slack_of_next_place(near, x) if through == NONE else line_slack(near, x)
        propose_path(near, far, x, NONE, distance + slack)
        if not slack:
            return  # The search ends here, and a worker at its price may have a great many jobs.
    from_other_direction = near.frontier.distance[x]
    if 0 <= from_other_direction < progress.shortest - distance:
        propose_path(near, far, x, near.frontier.predecessor[x], distance + from_other_direction)
    y = partner_of(near, x)
    while y != NONE:
        if is_open(far.frontier, y):
            _close(far, y, distance)
        y = next_partner(far, y)
    near.counters.scans += 1
    scanner.scan(near, far, x)


@inline
def next_step(near: Side, far: Side) -> tuple[int, int]:
    """The closest open line, or NONE if a scan that was put off comes first, and its distance."""
    y, distance = closest(far.frontier)
    if distance <= near.tree.progress.next_scan:
        return y, distance
    return NONE, near.tree.progress.next_scan


@step
def take_step(near: Side, far: Side, y: int, distance: int) -> None:
    """Close y and enter its partners, or for NONE scan further."""
    if y == NONE:
        scanner.scan_further(near, far)
        return
    near.tree.progress.radius = distance
    _close(far, y, distance)
    x = partner_of(far, y)
    while x != NONE:
        enter(near, far, x, y, distance)
        x = next_partner(near, x)


@step
def _least_line_slack(near: Side, level: int) -> int:
    least = UNREACHED
    for x in range(extent_of(near)):
        if is_at_level(near, x, level):
            least = min(least, line_slack(near, x))
    return least


@inline
def _has_any_end(near: Side, level: int, far_lines_with_room: int) -> bool:
    return far_lines_with_room > 0 or min(near.tree.progress.shortest, _least_line_slack(near, level)) < WITHIN_LEVEL


@step
def _begin_backwards(near: Side, far: Side, level: int, far_lines_with_room: int) -> int:
    """Start a search from every end. Returns a length that every path spends on its end, and that distances omit."""
    progress = near.tree.progress
    progress.is_two_ended = far.tree.progress.is_two_ended = True
    scanner.begin_two_ends(near, far)
    head_start = 0
    if not far_lines_with_room:
        head_start = min(progress.shortest - progress.radius, _least_line_slack(near, level))
    progress.shortest -= head_start
    far.tree.progress.shortest = progress.shortest
    progress.ends_at_room = False  # From here on the other direction knows the ends.
    for y in range(extent_of(far)):
        if has_room(far, y) and is_at_level(far, y, -level):
            enter(far, near, y, NONE, 0)
    for x in range(extent_of(near)):
        if is_at_level(near, x, level):
            distance = line_slack(near, x) - head_start
            if distance < min(near.frontier.distance[x], reach(far, near)):
                label(near.frontier, x, NONE, distance)
    return head_start


@step
def find_shortest_path(
    near: Side, far: Side, source: int, most_cells: int, may_have_two_ends: bool
) -> tuple[Outcome, int, int]:
    """Grow the trees until no path can beat the best. Returns the outcome, the forward radius, and the head start."""
    two_ends_after = near.strategy.two_ends_after
    begin(near, far, True)
    # Starting from the other end reads every line's record, so a short search is better off without it.
    one_ended_until = cells_read(near, far) + two_ends_after * min(extent_of(near), extent_of(far))
    enter(near, far, source, NONE, 0)
    level = near.rules[source].level if near.fixed_point.has_level_words else 0
    ends = counted_ends = NONE
    head_start = 0
    is_two_ended = False
    while True:
        y, forward = next_step(near, far)
        x, backward = next_step(far, near) if is_two_ended else (NONE, 0)
        if forward >= near.tree.progress.shortest - backward:
            return Outcome.DONE, min(forward, reach(near, far)), head_start
        if cells_read(near, far) > most_cells:
            return Outcome.PAUSED, 0, 0
        if may_have_two_ends and not is_two_ended and cells_read(near, far) >= one_ended_until:
            if ends == NONE:
                ends = count_with_room_at(far, -level)
                partners = count_partners_of_lines_with_room(near) + count_partners_of_lines_with_room(far)
                counted_ends = ends + partners + scanner.count_other_ends(near, far, level)
                # The other direction starts from all its ends at once, but under rules on loads they differ.
                may_have_two_ends = not (near.census.with_load_rules and _has_any_end(near, level, ends))
            if may_have_two_ends and near.tree.progress.entered >= counted_ends * min(two_ends_after, 4):
                head_start = _begin_backwards(near, far, level, ends)
                is_two_ended = True
                continue
        if is_two_ended and far.tree.progress.entered < near.tree.progress.entered:
            take_step(far, near, x, backward)
        else:
            take_step(near, far, y, forward)
