"""The pins of each group, which its quotas must leave room for."""

from collections import Counter
from collections.abc import Iterable, Mapping

from reassign.errors import PinError, Rule
from reassign.history import History
from reassign.schema.settings import GroupLimits


class GroupPins:
    def __init__(self, history: History) -> None:
        self._history = history
        self.limits: Mapping[str, GroupLimits] = {}
        self._of_worker: dict[str, tuple[str, int]] = {}  # The group and the pins of each worker that has both.
        self._of_group: dict[str, int] = {}

    def count(self, worker: str, group: str | None, pins: int) -> None:
        """Call this when a worker's group or pins may have changed."""
        before = self._of_worker.get(worker)
        after = (group, pins) if group and pins else None
        if after == before:
            return
        self._history.put(self._of_worker, worker, after)
        for entry, sign in ((before, -1), (after, 1)):
            if entry:
                name, its_pins = entry
                self._history.put(self._of_group, name, self.pins_of(name) + sign * its_pins or None)

    def pins_of(self, group: str) -> int:
        return self._of_group.get(group, 0)

    def check(self, job: str, workers: Iterable[str]) -> None:
        """Refuse the pins of these workers to a job, if they pass a quota."""
        shares = Counter(self._of_worker[worker][0] for worker in workers if worker in self._of_worker)
        for group, share in shares.items():
            limits = self.limits.get(group, {})
            capacity = limits.get("capacity")
            per_job = limits.get("per_job")
            if capacity is not None and self.pins_of(group) > capacity:
                raise PinError(
                    f"group {group!r} would have {self.pins_of(group)} pinned jobs and a capacity of {capacity}; "
                    "raise the capacity, or free a pin",
                    rule=Rule("pin-quota", group=group),
                )
            if per_job is not None and share > per_job:
                raise PinError(
                    f"job {job!r} would have {share} pinned workers of group {group!r}, whose per_job is {per_job}; "
                    "raise that, or free a pin",
                    rule=Rule("pin-quota", group=group),
                )
