"""What the engine knows of one worker or job, apart from its costs and its potential."""

from reassign._jit import Int32, Record, Records
from reassign.array_types import NONE

UNLIMITED = 2**31 - 1
"""The capacity of a worker without a limit."""
ABSENT = -(2**63)
"""The potential of a line that takes no part: it is vacant, has no capacity, or is not yet priced."""
UNREACHED = 2**63 - 1
"""The distance of a line to which no path is known."""
LOWEST_LEVEL = -(2**60)
"""The level of a line that bounds no other."""


class Line(Record):
    """It fills one cache line."""

    price: float
    """It is infinite for a required job."""
    paid: float
    """The magnitude that `FixedPoint` has counted for it: what a job pays, or a worker's last place."""
    saved_in: int
    """The epoch in which it was last saved on the trail."""
    capacity: Int32
    load: Int32
    partner: Int32
    """Its first partner, or NONE."""
    next_sibling: Int32
    """For a job, this and `previous_sibling` link it to the other jobs of its worker."""
    previous_sibling: Int32
    previous_partner: Int32
    """For a job, its worker at the last revision."""
    pin: Int32
    """For a job, a worker that it has outside the matching. Both give up a unit of capacity for that."""
    stack_position: Int32
    is_present: bool
    is_stacked: bool
    is_stale: bool
    may_have_moved: bool
    """For a job, whether its partner or the cost of that pair may be new."""
    may_have_lost_a_job: bool
    """For a worker, whether a job that it had at the last revision may be elsewhere now."""


class LineRules(Record):
    """What priorities and rules on loads need. It is apart, so that the scans of other problems never touch it."""

    level: int
    """The level of its potential, while the levels are in words of their own, and otherwise 0."""
    priority: int
    """For a job, or 0 if it has none. The other members are for a worker."""
    load_cost: float
    min_load: Int32
    pinned: Int32
    """How many jobs are pinned to it. They fill its first places."""
    previous_load: Int32
    """How many of the present jobs it had at the last revision, with the pinned ones."""
    previous_jobs: Int32
    """The exclusive or of their slots."""


def vacant_lines(slots: int) -> Records[Line]:
    lines = Line.array(slots)
    for name in ("saved_in", "partner", "next_sibling", "previous_sibling", "previous_partner", "pin"):
        lines[name] = NONE
    return lines
