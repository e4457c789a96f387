"""Dijkstra's search on slacks, from a needy line to the nearest place where it can end.

A path ends at a far line with room, or where a near line reaches its price and drops out. When such
ends are few the search grows long, and a second one starts from all of them, the other way round.

Invariant, for each direction: an entered line and its partners, which are closed, share one final
distance, at most the radius; an open line holds the shortest path to it through entered lines,
unless that path cannot beat `shortest`. The two radii add up to no more than the shortest whole
path, so no line is closed from both directions.

With shortlists an entered line offers its listed pairs at once, and the others only if the radius
reaches its due distance. Between two lines that are not yet due, an unlisted pair has more slack than
their margins, which puts any path over it beyond the two radii.
"""

from reassign.linear.frontier import clear, closest, label, propose, reach, shut
from reassign.linear.grid import fits
from reassign.linear.jit import inline, step
from reassign.linear.lines import (
    ABSENT,
    NONE,
    UNREACHED,
    Side,
    has_room,
    lift,
    line_slack,
    link,
    set_potential,
    touch,
    unlink,
)
from reassign.linear.scans import relax_line, relax_list

DONE = 0
PAUSED = 1  # the budget ran out; nothing was changed by the search under way
OVERFLOW = 2  # a potential would leave the grid; likewise


@inline
def begin(near: Side, far: Side, ends_at_room: bool, reads_lists: bool) -> None:
    for side in (near, far):
        side.tally.entered = side.tally.closed = side.tally.radius = 0
        side.tally.shortest, side.tally.ends_at_room = UNREACHED, False
        side.tally.horizon, side.tally.reads_lists = UNREACHED, reads_lists
    near.tally.ends_at_room = ends_at_room


@inline
def _close(near: Side, far: Side, y: int, distance: int) -> None:
    shut(far, y, distance)
    far.closed[near.tally.closed] = y
    near.tally.closed += 1


@step
def enter(near: Side, far: Side, x: int, entry: int, distance: int) -> None:
    """Scan x, which was reached through its partner `entry`."""
    near.entered[near.tally.entered] = x
    near.tally.entered += 1
    near.reached[x], near.entry[x] = distance, entry
    if near.tally.ends_at_room:
        propose(near, far, x, NONE, distance + line_slack(near, x))
    if 0 <= near.distance[x] < near.tally.shortest - distance:  # the other direction has come this far
        propose(near, far, x, near.via[x], distance + near.distance[x])
    y = near.line[x].partner
    while y != NONE:
        if far.distance[y] >= 0:
            _close(near, far, y, distance)
        y = far.line[y].next
    near.tally.scans += 1
    if near.tally.reads_lists:
        due = near.due[near.tally.entered - 1] = relax_list(near, far, x)
        near.tally.horizon = min(near.tally.horizon, due)
    else:
        relax_line(near, far, x, False)


@step
def _pass_horizon(near: Side, far: Side) -> None:
    """Read the whole of each line that is due."""
    horizon, following = near.tally.horizon, UNREACHED
    for k in range(near.tally.entered):
        if near.due[k] == horizon:
            near.due[k] = UNREACHED
            relax_line(near, far, near.entered[k], True)
        following = min(following, near.due[k])
    near.tally.horizon = following


@inline
def _next_step(near: Side, far: Side) -> tuple[int, int]:
    """The closest open line, or NONE for the horizon, and the distance."""
    y, distance = closest(far)
    return (y, distance) if distance <= near.tally.horizon else (NONE, near.tally.horizon)


@inline
def cells_read(near: Side, far: Side) -> int:
    return int(near.tally.cells + far.tally.cells)


@step
def pass_through(near: Side, far: Side, y: int, distance: int) -> None:
    """Close y and enter its partners."""
    near.tally.radius = distance
    _close(near, far, y, distance)
    x = far.line[y].partner
    while x != NONE:
        enter(near, far, x, y, distance)
        x = near.line[x].next


@step
def count_with_room(side: Side) -> int:
    count = 0
    for x in range(side.tally.extent):
        count += has_room(side, x)
    return count


@step
def _begin_backwards(near: Side, far: Side, ends: int) -> int:
    """Start a search from every end. Returns a length that every path spends on its end: distances omit it."""
    head_start = 0 if ends else near.tally.shortest - near.tally.radius
    for x in range(0 if ends else near.tally.extent):
        if near.potential[x] != ABSENT:
            head_start = min(head_start, line_slack(near, x))
    near.tally.shortest = far.tally.shortest = near.tally.shortest - head_start
    near.tally.ends_at_room = False  # from here on the other direction knows the ends
    for y in range(far.tally.extent):
        if has_room(far, y):
            enter(far, near, y, NONE, 0)
    for x in range(near.tally.extent):
        if near.potential[x] != ABSENT:
            distance = line_slack(near, x) - head_start
            if distance < min(near.distance[x], reach(far, near)):
                label(near, x, NONE, distance)
    return head_start


@step
def _shift_fits(near: Side, far: Side, radius: int) -> bool:
    for x in near.entered[: near.tally.entered]:
        if not fits(near.potential[x] + radius - near.reached[x]):
            return False
    for y in far.closed[: near.tally.closed]:  # noqa: SIM110 (numba has no generators)
        if not fits(far.potential[y] - radius + ~far.distance[y]):
            return False
    return True


@step
def _shift(near: Side, far: Side, radius: int) -> None:
    """Move the potentials so that every shortest path up to the radius becomes tight."""
    for x in near.entered[: near.tally.entered]:
        touch(near, x)
        set_potential(near, x, near.potential[x] + radius - near.reached[x])
    for y in far.closed[: near.tally.closed]:
        touch(far, y)
        set_potential(far, y, far.potential[y] - radius + ~far.distance[y])


@inline
def _leave_entry(near: Side, far: Side, x: int) -> int:
    y = int(near.entry[x])
    if y != NONE:
        unlink(near, far, x, y)
    return y


@step
def _flip(near: Side, far: Side, y: int) -> None:
    """Give y to the line that reached it, and so on back to where this direction began."""
    while y != NONE and far.via[y] != NONE:
        x = far.via[y]
        left = _leave_entry(near, far, x)
        link(near, far, x, y)
        y = left


@step
def _augment(near: Side, far: Side) -> None:
    x, y = near.tally.end, far.tally.end
    left_by_y = NONE if y == NONE or has_room(far, y) else _leave_entry(far, near, y)
    left_by_x = _leave_entry(near, far, x)
    if y != NONE:
        link(near, far, x, y)
    _flip(near, far, left_by_x)
    _flip(far, near, left_by_y)


@step
def _search(near: Side, far: Side, source: int, most_cells: int, may_have_two_ends: bool) -> int:
    plan = near.plan
    begin(near, far, True, plan.is_sparse or plan.has_shortlists)
    # Starting from the other end reads every line's record.
    patient_until = cells_read(near, far) + plan.patience * min(near.tally.extent, far.tally.extent)
    enter(near, far, source, NONE, 0)
    ends, head_start, is_two_ended = NONE, 0, False
    while True:
        y, forward = _next_step(near, far)
        x, backward = _next_step(far, near) if is_two_ended else (NONE, 0)
        if forward >= near.tally.shortest - backward:
            break
        if cells_read(near, far) > most_cells:
            return PAUSED
        if may_have_two_ends and not is_two_ended and cells_read(near, far) >= patient_until:
            ends = count_with_room(far) if ends == NONE else ends
            if near.tally.entered >= ends * min(plan.patience, 4):
                head_start, is_two_ended = _begin_backwards(near, far, ends), True
                continue
        is_backward = is_two_ended and far.tally.entered < near.tally.entered
        side, other, line, distance = (far, near, x, backward) if is_backward else (near, far, y, forward)
        if line == NONE:
            _pass_horizon(side, other)
        else:
            pass_through(side, other, line, distance)
    forward = min(forward, reach(near, far))
    backward = near.tally.shortest - forward
    # The ends must keep their potentials, so instead of their rising, all other lines move.
    if not (_shift_fits(near, far, forward) and _shift_fits(far, near, backward) and fits(backward + head_start)):
        return OVERFLOW
    _shift(near, far, forward)
    _shift(far, near, backward)
    _augment(near, far)
    lift(near, far, backward + head_start)
    return DONE


@step
def satisfy(near: Side, far: Side, source: int, most_cells: int) -> int:
    """Give a needy line one more partner, or raise it to its price. No other line becomes needy."""
    status = OVERFLOW
    for may_have_two_ends in (True, False):  # a one-ended search moves the potentials least
        if status == OVERFLOW:
            status = _search(near, far, source, most_cells, may_have_two_ends)
            clear(near)
            clear(far)
    return status
