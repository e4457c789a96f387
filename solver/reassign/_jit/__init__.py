"""Everything that depends on numba's internals. Internal.

The rest of the library writes kernels as plain Python and takes these tools from here. Each tool has a plain Python
twin, so with NUMBA_DISABLE_JIT=1 a whole solve runs, slowly, under a debugger.
"""

from reassign._jit.bundles import Bundle, bytes_per_slot
from reassign._jit.compiler_time import seconds_in_compiler
from reassign._jit.compiling import allocating_kernel, array_view, inline, kernel, step
from reassign._jit.records import Int32, Record, Records
from reassign._jit.tiles import CACHE_LINE, TILE, copy_tile
from reassign._jit.vectors import (
    LANES,
    LEAF_SIZE,
    cells_below,
    lane_minima,
    leaf_bounds,
    lowest_bit,
    magnitude_bits,
    whole_to_integer,
)
from reassign._jit.virtual import Implementation, Interface

__all__ = [
    "CACHE_LINE",
    "LANES",
    "LEAF_SIZE",
    "TILE",
    "Bundle",
    "Implementation",
    "Int32",
    "Interface",
    "Record",
    "Records",
    "allocating_kernel",
    "array_view",
    "bytes_per_slot",
    "cells_below",
    "copy_tile",
    "inline",
    "kernel",
    "lane_minima",
    "leaf_bounds",
    "lowest_bit",
    "magnitude_bits",
    "seconds_in_compiler",
    "step",
    "whole_to_integer",
]
