"""A stand-in for `scipy.optimize.linear_sum_assignment`."""

import sys

import numpy as np
from numpy.typing import ArrayLike

from reassign.history import History
from reassign.linear.engine import Engine
from reassign.linear.intake import examine
from reassign.linear.lines import NONE, Integers
from reassign.linear.storage import JOBS, WORKERS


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
    matrix = np.require(given, np.float64, ["C", "A", "W", "E"])
    if matrix.ndim != 2:
        raise ValueError(f"expected a matrix (2-D array), got a {matrix.ndim} array")
    matrix = 0.0 - matrix if maximize else matrix
    bad, finite, has_negatives, is_fractional = examine(matrix.reshape(-1), 1.0, sys.float_info.max)
    if bad != NONE:
        raise ValueError("matrix contains invalid numeric entries")

    rows, columns = (np.arange(length) for length in matrix.shape)
    engine = Engine(History())
    engine.borrow(matrix, finite)
    engine.configure(WORKERS, rows, 1, 0.0)
    engine.configure(JOBS, columns, 1, np.inf)
    engine.choose_first_grid(has_negatives, is_fractional)
    engine.repair()
    row_of = engine.partners(columns)
    matched = columns[row_of != NONE]
    if len(matched) < min(matrix.shape):
        raise ValueError("cost matrix is infeasible")
    matched = matched[np.argsort(row_of[matched])]
    return row_of[matched], matched
