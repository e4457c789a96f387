"""The decorators that compile functions."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import types
from numba.core.types import misc

from reassign._jit.caching import compile_with_cache
from reassign._jit.pipeline import Pipeline

Function = TypeVar("Function", bound=Callable[..., Any])

IS_DISABLED = bool(numba.config.DISABLE_JIT)

_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,  # Kernels allocate nothing, so they do without reference counting and its atomic operations.
    "no_cfunc_wrapper": True,
    "forceinline": False,  # Otherwise a function would inherit this from whichever caller is compiled first.
    "pipeline_class": Pipeline,
}
_HELPER = _OPTIONS | {"no_cpython_wrapper": True}


def _widened(kind: Any) -> Any:
    kind = misc.unliteral(kind)
    return types.int64 if kind == types.int32 else kind


def _compiled_once(dispatcher: Any) -> Any:
    """Let one compiled version serve all callers. numba would make one for each constant and width of integer."""
    if not IS_DISABLED:
        find_version = dispatcher.get_call_template
        dispatcher.get_call_template = lambda arguments, keywords: find_version(
            tuple(map(_widened, arguments)), keywords
        )
    return dispatcher


def _entry_point(function: Function, options: dict[str, Any]) -> Function:
    if IS_DISABLED:  # Compiled code makes an infinity or a NaN in silence, and so must its twin.
        return np.errstate(all="ignore")(function)
    return cast(Function, _compiled_once(compile_with_cache(function, options)))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk where that is possible."""
    return _entry_point(function, _OPTIONS)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that Python calls and that makes arrays or lists."""
    return _entry_point(function, _OPTIONS | {"_nrt": True})


def step(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, _compiled_once(numba.njit(**_HELPER)(function)))


def inline(function: Function) -> Function:
    """Compile a small function into each kernel that calls it."""
    return cast(Function, _compiled_once(numba.njit(**_HELPER | {"forceinline": True})(function)))


def array_view(function: Function) -> Function:
    """As `inline`, for a function that returns part of an array. Without reference counts, no call could do that."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
