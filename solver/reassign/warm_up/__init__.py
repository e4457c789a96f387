"""Compile or load every kernel ahead of its first use, for which a server must not keep a request waiting.

A kernel is compiled for the types that it is called with, so the warm-up solves small problems: the exercises. Those
that need the compiler run in child processes first, and this process then loads their kernels from the cache.
"""

import threading
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

from reassign._jit import caching
from reassign.threads import count_cores
from reassign.warm_up.exercises import ESSENTIALS, FEATURES, Exercise
from reassign.warm_up.processes import compile_in_processes
from reassign.warm_up.progress import log, shown_progress

_MOST_PROCESSES = 4  # Each takes several hundred megabytes, and compiles its own copy of the common helpers.


def warm_up(*, features_in_background: bool = False) -> None:
    """With `features_in_background`, return once ordinary linear problems need no compiler.

    A feature that is used before its kernels are there compiles them itself.
    """
    awaited = _needing_compiler(ESSENTIALS)
    later = {name: unfinished for name, all_of in FEATURES.items() if (unfinished := _needing_compiler(all_of))}
    if not features_in_background:
        awaited += chain(*later.values())
        later = {}
    if not (awaited or later):
        return
    with ExitStack() as stack:
        folder = stack.enter_context(caching.shared_folder())
        if awaited:
            _compile_at_once(awaited, folder)
        if later:
            arguments = later, folder, stack.pop_all()
            threading.Thread(target=_compile_features, args=arguments, name="warm-up", daemon=True).start()


def warm_up_feature(name: str) -> None:
    """Return once this feature needs no compiler, without waiting for its turn in the background."""
    if unfinished := _needing_compiler(FEATURES[name]):
        log("waiting for a feature to compile, which is needed only once", feature=name)
        with caching.shared_folder() as folder:
            _compile_at_once(unfinished, folder)


def _needing_compiler(exercises: Sequence[Exercise]) -> list[Exercise]:
    """Run each exercise as far as its kernels can be loaded, and return those that did not finish."""
    unfinished = []
    for exercise in exercises:
        try:
            with caching.only_loading():
                exercise()
        except caching.NotCompiled:
            unfinished.append(exercise)
    return unfinished


def _compile_at_once(exercises: Sequence[Exercise], folder: Path | None) -> None:
    processes = min(count_cores(), _MOST_PROCESSES)
    with shown_progress(caching.count_kernels()) as on_kernel:
        compile_in_processes(exercises, folder, processes, on_kernel)
        _run(exercises)


def _compile_features(features: dict[str, list[Exercise]], folder: Path | None, keeps_folder: ExitStack) -> None:
    with keeps_folder:
        for name, exercises in features.items():
            log("compiling a feature in the background", feature=name)
            compile_in_processes(exercises, folder, processes=1)  # The other cores are left to requests.
            _run(exercises)
            log("compiled a feature", feature=name)


def _run(exercises: Sequence[Exercise]) -> None:
    """This loads what the child processes have compiled. It compiles the rest, or raises the error that they met."""
    for exercise in exercises:
        exercise()
