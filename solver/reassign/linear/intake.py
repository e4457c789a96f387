"""Turn callers' numbers into the engine's costs."""

import numpy as np

from reassign.linear.jit import kernel
from reassign.linear.lines import NONE, Floats


@kernel
def orient(values: Floats, sign: float, largest: float) -> int:
    """Multiply by the sign in place, keeping infinity for forbidden pairs.

    Returns NONE, or else the place of the first value that is no cost, and then changes nothing.
    """
    valid = True
    for k in range(len(values)):
        valid &= (abs(values[k]) <= largest) | (values[k] == np.inf) | (values[k] * sign == np.inf)
    if not valid:
        for k in range(len(values)):
            if not (abs(values[k]) <= largest or values[k] == np.inf or values[k] * sign == np.inf):
                return k
    if sign < 0:
        for k in range(len(values)):
            values[k] = np.inf if values[k] == np.inf else 0.0 - values[k]
    return NONE
