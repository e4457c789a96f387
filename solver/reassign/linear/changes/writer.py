"""How a table of costs tells the engine of its changes."""

from reassign._jit.direct import without_dispatch
from reassign.array_types import Floats, Integers
from reassign.costs.side import CostSides, Layout
from reassign.costs.writer import Writer
from reassign.linear.changes import costs as cost_changes
from reassign.linear.changes import moves
from reassign.linear.core.scanner import scanner_of
from reassign.linear.state import State, bytes_for, new_state, state_with_costs

_move_line = without_dispatch(moves.move_line)


class SolverWriter(Writer):
    """Holds the engine's state, and keeps it in step with the engine's table of costs."""

    state: State
    writes = 0
    """How many lines have been written since the engine last reset this."""

    def extra_bytes(self, shape: tuple[int, int], layout: Layout) -> int:
        return bytes_for(shape, layout)

    def attach(self, sides: CostSides) -> None:
        self.state = state_with_costs(self.state, sides) if hasattr(self, "state") else new_state(sides)

    @property
    def cost_sides(self) -> CostSides:
        return self.state.workers.costs, self.state.jobs.costs

    def write_line(self, side: int, slot: int, far_slots: Integers, costs: Floats, replace: bool, log: Floats) -> int:
        self.writes += 1
        return cost_changes.write_line(self.state, side, slot, far_slots, costs, replace, log)

    def undo_writes(self, log: Floats, height: int) -> bool:
        return cost_changes.undo_writes(self.state, log, height)

    def move_line(self, side: int, slot: int, first: float, second: float) -> None:
        self.writes += 1
        _move_line(self.state, side, slot, first, second)

    def move_lines(self, side: int, slots: Integers, locations: Floats) -> None:
        self.writes += len(slots)
        sides = (self.state.workers, self.state.jobs)
        moves.move_lines(sides[side], sides[1 - side], slots, locations)

    def put_back(self, side: int, slots: Integers, locations: Floats) -> None:
        near = (self.state.workers, self.state.jobs)[side]
        scanner_of(near).place_all(near, slots, locations)

    def set_speed(self, worker: int, speed: float, delay: float, is_undo: bool) -> None:
        moves.set_speed(self.state.workers, self.state.jobs, worker, speed, delay, is_undo)
        scanner_of(self.state.jobs).expect_traits(self.state.workers, self.state.jobs)

    def expect_all_costs_to_change(self) -> None:
        scanner_of(self.state.jobs).expect_all_to_change(self.state.workers, self.state.jobs)
