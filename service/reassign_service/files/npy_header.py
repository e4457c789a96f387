"""The header of a .npy file, for a whole file and for a stream."""

import io
import tokenize
from typing import Any

import numpy as np
from numpy.lib import format as npy_format


def read_header(start: io.BytesIO) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """The shape, whether the data is by columns, and its type. Raises ValueError if this is no such header."""
    try:
        is_first_version = npy_format.read_magic(start) == (1, 0)
        return (npy_format.read_array_header_1_0 if is_first_version else npy_format.read_array_header_2_0)(start)
    except (TypeError, SyntaxError, RecursionError, tokenize.TokenError) as error:
        raise ValueError("the header cannot be parsed") from error
