"""Prepare a network's profiles side by side, while the calling thread shows progress and can be stopped."""

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from functools import partial
from typing import TypeAlias

from reassign.array_types import Integers
from reassign.networks.graph import RoadGraph
from reassign.networks.profile import PreparedProfile, prepare_profile
from reassign.stopping import Stopped, stop_if_told
from reassign.threads import count_threads

Progress: TypeAlias = Callable[[str, float], None]
"""It is told the name of the present step, and the share of that step that is done."""

_STEP = "Preparing the routes"
_SECONDS_BETWEEN_CHECKS = 0.05
_MOST_THREADS = 4


def prepare_profiles(
    graph: RoadGraph, junction_ranks: Mapping[str, Integers | None], progress: Progress | None = None
) -> dict[str, PreparedProfile]:
    """Prepare the profiles that are named, each with the ranks of its junctions if those are known."""

    def report(share: float) -> None:
        stop_if_told()
        if progress:
            progress(_STEP, share)

    report(0.0)
    if len(junction_ranks) == 1:  # Another thread could not reuse the memory that this one has freed.
        prepared = {name: prepare_profile(graph, name, ranks, report) for name, ranks in junction_ranks.items()}
    else:
        prepared = _prepare_in_threads(graph, junction_ranks, report)
    report(1.0)
    return prepared


def _prepare_in_threads(
    graph: RoadGraph, junction_ranks: Mapping[str, Integers | None], report: Callable[[float], None]
) -> dict[str, PreparedProfile]:
    shares = dict.fromkeys(junction_ranks, 0.0)
    is_abandoned = threading.Event()

    def note_share(name: str, share: float) -> None:
        shares[name] = share
        if is_abandoned.is_set():
            raise Stopped

    with ThreadPoolExecutor(min(count_threads(), _MOST_THREADS), "reassign-network") as threads:
        try:
            futures = {
                name: threads.submit(prepare_profile, graph, name, ranks, partial(note_share, name))
                for name, ranks in junction_ranks.items()
            }
            running = set(futures.values())
            while running:
                report(sum(shares.values()) / len(shares))
                done, running = wait(running, _SECONDS_BETWEEN_CHECKS, FIRST_EXCEPTION)
                for future in done:
                    future.result()
        finally:
            is_abandoned.set()
            threads.shutdown(cancel_futures=True)
    return {name: future.result() for name, future in futures.items()}
