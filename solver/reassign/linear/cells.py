"""Single costs, whatever the layout."""

from reassign.linear import block, edges
from reassign.linear.jit import kernel
from reassign.linear.lines import Floats, Integers, Side


@kernel
def read_cell(near: Side, far: Side, x: int, y: int) -> float:
    return edges.read(near, far, x, y) if near.plan.is_sparse else block.read(near, far, x, y)


@kernel
def read_cells(workers: Side, jobs: Side, rows: Integers, columns: Integers, costs: Floats) -> None:
    for k in range(len(costs)):
        costs[k] = read_cell(workers, jobs, rows[k], columns[k])
