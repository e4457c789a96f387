"""The workers that have fallen silent under `on_silence: pause`, until their next report."""

from reassign.model.changes import Change, LineChange, Move, PatchWorker, PauseSilent, RemoveWorker, SetMatrix
from reassign.model.parts import Parts
from reassign.model.sizes import ENTRY_BYTES


def is_from_worker(change: Change) -> bool:
    """Whether it speaks for the workers that it names. A pin or a cost only mentions them."""
    return change.renews_ttl and isinstance(change, LineChange | Move | SetMatrix | RemoveWorker)


class Silence:
    def __init__(self, parts: Parts, stored: dict[str, bool] | None = None) -> None:
        self._parts = parts
        self.workers = dict(stored or {})
        """For each silent worker, whether that is why it is paused. Otherwise the caller had paused it."""

    @property
    def nbytes(self) -> int:
        return ENTRY_BYTES * len(self.workers)

    def begin(self, change: PauseSilent) -> None:
        """Call this before the change is applied."""
        worker = str(change.id)
        self._parts.history.put(self.workers, worker, not self._parts.fields.value("worker", worker, "paused"))

    def end(self, change: Change) -> list[Change]:
        """Take an applied change as a report of the workers that it names, and return the changes that resume them."""
        if not is_from_worker(change):
            return []
        if isinstance(change, SetMatrix):  # Each worker is either listed or removed.
            ended = list(self.workers)
        else:
            ended = [str(id) for side, id in change.named_ids() if side == "worker" and id in self.workers]
        leaves_paused = isinstance(change, Move) or (isinstance(change, PatchWorker) and "paused" not in change.fields)
        resumed = [worker for worker in ended if leaves_paused and self.workers[worker]]
        for worker in ended:
            self._parts.history.put(self.workers, worker, None)
        return [PatchWorker(worker, fields={"paused": False}) for worker in resumed]
