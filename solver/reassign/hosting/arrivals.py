"""When each job was added, in microseconds since 1970."""

from collections.abc import Collection

import numpy as np

from reassign.array_types import Integers
from reassign.errors import InputError
from reassign.history import History
from reassign.model.roster import Roster

_UNKNOWN = 0
"""The first release recorded no times, and the second keeps none in its snapshots."""


class Arrivals:
    """The times are in one array, by slot, so that a large whole state needs no object for each job."""

    def __init__(self, history: History, jobs: Roster, stored: Integers | None = None) -> None:
        self._history = history
        self._jobs = jobs
        self._times: Integers = np.full(len(jobs.id_at), _UNKNOWN, np.int64)
        if stored is not None:
            if stored.shape != (len(jobs),) or stored.dtype != np.int64:
                raise InputError("the times at which the jobs were added do not fit the jobs")
            self._times[jobs.order()] = stored

    @property
    def nbytes(self) -> int:
        return self._times.nbytes

    def stored(self) -> Integers | None:
        """The times in the order of the jobs, or None if none is known."""
        times = self._times[self._jobs.order()]
        return times if (times != _UNKNOWN).any() else None

    def note(self, slots: int | Integers, time: int) -> None:
        """The jobs in these slots are new."""
        needed = len(self._jobs.id_at)
        if needed > len(self._times):
            self._history.assign(self, "_times", np.pad(self._times, (0, needed - len(self._times) + needed // 8)))
        self._history.record(self._times.__setitem__, slots, self._times[slots])
        self._times[slots] = time

    def time_of(self, job: str) -> int | None:
        time = int(self._times[self._jobs.slot_of[job]])
        return None if time == _UNKNOWN else time

    def earliest(self, without: Collection[str]) -> int | None:
        """The earliest time that is known, among all jobs but these."""
        counts = np.zeros(len(self._times), bool)
        counts[self._jobs.order()] = True
        counts[self._jobs.slots(without)] = False
        times = self._times[counts & (self._times != _UNKNOWN)]
        return int(times.min()) if len(times) else None
