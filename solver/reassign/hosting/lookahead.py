"""How many workers and jobs a replay will come to, so that it need never hold a table and its enlarged copy."""

from collections.abc import Sequence

from reassign.model.changes import Change
from reassign.schema.fields import FIELDS
from reassign.stored.snapshots import Snapshot, whole_state_in


class Lookahead:
    def __init__(self, start: Snapshot) -> None:
        state = whole_state_in(start)
        self._ids = {side: set(state.listed_ids(side)) for side in FIELDS}
        self._most = {side: len(ids) for side, ids in self._ids.items()}

    @property
    def final_shape(self) -> tuple[int, int]:
        return self._most["worker"], self._most["job"]

    def add_revision(self, changes: Sequence[Change]) -> None:
        for side, ids in self._ids.items():
            removed: set[str] = set()  # A removed id keeps its slot until the revision ends.
            for change in changes:
                removed |= change.update_ids(side, ids)
            self._most[side] = max(self._most[side], len(ids) + len(removed - ids))
