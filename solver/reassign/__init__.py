"""Keep an assignment of workers to jobs optimal while both change.

The names listed here are the public interface. The modules behind them are internal.
"""

from typing import TYPE_CHECKING

from reassign.errors import InputError, PinError, UnknownIdError, VerificationError
from reassign.history import Transaction
from reassign.lazy import lazy_attributes
from reassign.results import (
    Alternative,
    BestMatchings,
    BestPairs,
    Certificate,
    Diff,
    Matching,
    Pair,
    TradeOff,
    TradeOffMatching,
    TradeOffPoint,
    WhyBelowMinimum,
    WhyNot,
    WhyWaiting,
    Work,
)

if TYPE_CHECKING:
    from reassign.networks.network import Network, Route
    from reassign.problem import Problem
    from reassign.scipy_like import linear_sum_assignment
else:
    __getattr__, __dir__ = lazy_attributes(
        globals(),
        Network="reassign.networks.network",
        Problem="reassign.problem",
        Route="reassign.networks.network",
        linear_sum_assignment="reassign.scipy_like",
    )

__all__ = [
    "Alternative",
    "BestMatchings",
    "BestPairs",
    "Certificate",
    "Diff",
    "InputError",
    "Matching",
    "Network",
    "Pair",
    "PinError",
    "Problem",
    "Route",
    "TradeOff",
    "TradeOffMatching",
    "TradeOffPoint",
    "Transaction",
    "UnknownIdError",
    "VerificationError",
    "WhyBelowMinimum",
    "WhyNot",
    "WhyWaiting",
    "Work",
    "linear_sum_assignment",
]
