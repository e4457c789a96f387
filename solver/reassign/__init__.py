"""Keep an assignment of workers to jobs optimal while both change.

The names listed here are the public interface. The modules behind them are internal.
"""

from reassign.errors import InputError, UnknownIdError, VerificationError
from reassign.history import Transaction
from reassign.problem import Problem
from reassign.results import Diff, Matching, Pair, Work
from reassign.scipy_like import linear_sum_assignment

__all__ = [
    "Diff",
    "InputError",
    "Matching",
    "Pair",
    "Problem",
    "Transaction",
    "UnknownIdError",
    "VerificationError",
    "Work",
    "linear_sum_assignment",
]
