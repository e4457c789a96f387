"""A stand-in for `scipy.optimize.linear_sum_assignment`."""

import sys

import numpy as np
from numpy.typing import ArrayLike

from reassign.history import History
from reassign.linear.engine import JOBS, WORKERS, Engine
from reassign.linear.intake import orient
from reassign.linear.lines import NONE, Integers


def linear_sum_assignment(
    costs: ArrayLike | None = None, maximize: bool = False, *, cost_matrix: ArrayLike | None = None
) -> tuple[Integers, Integers]:
    """Solve one matrix, with SciPy's results and errors. `cost_matrix` is SciPy's name for `costs`.

    Returns the rows, in order, and their columns. Raises ValueError if forbidden pairs leave no
    matching that fills the shorter side.
    """
    if (costs is None) == (cost_matrix is None):
        raise TypeError("linear_sum_assignment() takes exactly one cost matrix")
    given = cost_matrix if costs is None else costs
    if isinstance(given, np.ndarray):
        given = given.astype(np.float64, casting="safe", copy=False)
    matrix = np.array(given, np.float64, order="C")
    if matrix.ndim != 2:
        raise ValueError(f"expected a matrix (2-D array), got a {matrix.ndim} array")
    sign = -1.0 if maximize else 1.0
    if (maximize and np.isposinf(matrix).any()) or orient(matrix.reshape(-1), sign, sys.float_info.max) != NONE:
        raise ValueError("matrix contains invalid numeric entries")

    rows, columns = (np.arange(length) for length in matrix.shape)
    engine = Engine(History())
    engine.reserve(*matrix.shape)
    engine.configure(WORKERS, rows, 1, 0.0)
    engine.configure(JOBS, columns, 1, np.inf)
    engine.load(matrix)
    engine.repair()
    row_of = engine.partners(columns)
    matched = columns[row_of != NONE]
    if len(matched) < min(matrix.shape):
        raise ValueError("cost matrix is infeasible")
    matched = matched[np.argsort(row_of[matched])]
    return row_of[matched], matched
