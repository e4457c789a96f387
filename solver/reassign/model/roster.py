"""The ids of one side, their order, and the slots that they hold."""

from collections.abc import Collection, Sequence
from operator import is_
from sys import getsizeof
from typing import NamedTuple, cast

import numpy as np

from reassign.array_types import Integers
from reassign.errors import InputError, UnknownIdError
from reassign.history import History
from reassign.inputs.values import Id, as_id, refuse_repeats
from reassign.model.sizes import ENTRY_BYTES
from reassign.schema.fields import SideName

_SLOT_BYTES = ENTRY_BYTES + getsizeof(1 << 20) + 3 * 8  # An entry, its number, and its place in three arrays.
_EMPTY_TEXT_BYTES = getsizeof("")
_LONGEST_KEPT_ORDER = 20_000  # Beyond this, mending the order at each change may cost more than the change.


class Turnover(NamedTuple):
    """How the ids of one side differ from the last revision's. An id that left and came back is in both lists."""

    removed: Sequence[str] = ()
    added: Sequence[str] = ()
    """These come last, in this order."""
    order: Sequence[str] | None = None
    """All the ids, if a whole state has put them in another order."""


_NO_TURNOVER = Turnover()


def _bytes_of_ids(ids: list[str]) -> int:
    """`getsizeof` would not do, since a text grows when a JSON encoder caches its UTF-8 form."""
    return len("".join(ids).encode("utf-8", "surrogatepass")) + len(ids) * (_EMPTY_TEXT_BYTES + _SLOT_BYTES)


class Roster:
    """A removed id keeps its slot until the next revision. If it returns by then, it never left."""

    def __init__(self, kind: SideName, side: int, history: History) -> None:
        self.kind: SideName = kind
        self.side = side
        self.slot_of: dict[str, int] = {}
        self.id_at: list[str] = []
        self.nbytes = 0
        """The memory of the current ids."""
        self.is_hosted = True
        """Only a server limits memory, so the library measures none."""
        self._history = history
        self._is_taken = bytearray()
        # Ids are in the order of their sequence numbers. A slot without a current id has 0.
        self._sequence_numbers: Integers = np.zeros(0, np.int64)
        self._last_number = 0
        self._order: Integers | None = None
        # The next four say what has happened since the last revision.
        self._leaving: dict[str, int] = {}
        self._events: list[tuple[str, bool]] = []  # Each is an id, and whether it arrived.
        self._is_rearranged = False
        self._filled_slots = 0  # The first ids come all at once, without events.

    def __len__(self) -> int:
        return len(self.slot_of)

    # Reading

    def known_id(self, id: object) -> str:
        """The text of an id, which must be a current one."""
        text = id if type(id) is str else as_id(id)
        if not isinstance(text, str) or text not in self.slot_of:
            raise UnknownIdError(self.kind, cast(str, text))
        return text

    def slot(self, id: object) -> int:
        return self.slot_of[self.known_id(id)]

    def slots(self, ids: Collection[object]) -> Integers:
        try:
            return np.fromiter(map(self.slot_of.__getitem__, ids), np.int64, len(ids))  # type: ignore[arg-type]
        except KeyError:
            pass  # Only now is each id looked at, so that text pays nothing for the integers.
        texts = [self.known_id(id) for id in ids]
        refuse_repeats(texts, self.kind)
        return self.slots(texts)

    def distinct_slots(self, ids: list[Id]) -> Integers:
        """As `slots`, for a list in which an id may have been named twice."""
        if len(ids) == len(self.slot_of) == len(self.id_at) and all(map(is_, ids, self.id_at)):
            return np.arange(len(ids))  # A tick often names the list that `ids` gave, and then needs no look-ups.
        try:
            slots = self.slots(ids)
        except TypeError:
            raise InputError(f"a {self.kind}'s id must be text or an integer") from None
        ordered = np.sort(slots)
        if (ordered[1:] == ordered[:-1]).any():
            refuse_repeats(self.ids_at(slots), self.kind)
        return slots

    def order(self) -> Integers:
        """The slots of the current ids, oldest first."""
        if self._order is None:
            slots = np.flatnonzero(self._sequence_numbers)
            self._order = slots[np.argsort(self._sequence_numbers[slots], kind="stable")]
        return self._order

    def ids(self) -> list[str]:
        return self.ids_at(self.order())

    def ids_at(self, slots: Integers) -> list[str]:
        return list(map(self.id_at.__getitem__, slots.tolist()))

    def indices(self) -> Integers:
        """By slot, where each current id stands in the order."""
        indices = np.zeros(len(self.id_at), np.int64)
        indices[self.order()] = np.arange(len(self))
        return indices

    @property
    def slots_taken(self) -> int:
        return len(self.slot_of) + len(self._leaving)

    def slots_needed(self, ids: Collection[str]) -> int:
        """How many slots there will be once these ids are present."""
        if not self._is_taken:
            return len(ids)
        new = sum(id not in self.slot_of and id not in self._leaving for id in ids)
        return max(len(self._is_taken), self.slots_taken + new)

    def turnover(self) -> Turnover:
        if not (self._events or self._is_rearranged):
            return _NO_TURNOVER
        removed = []
        added = dict.fromkeys(self.id_at[: self._filled_slots], True)
        for id, has_arrived in self._events:
            if has_arrived:
                added[id] = True
            elif not added.pop(id, False):
                removed.append(id)
        return Turnover(removed, list(added), self.ids() if self._is_rearranged else None)

    # Changing

    def add_all(self, ids: list[str]) -> Integers:
        """Give ids that are not present the lowest free slots."""
        if self.is_hosted:
            self._history.assign(self, "nbytes", self.nbytes + _bytes_of_ids(ids))
        if self._is_taken:
            return np.array([self._add(id) for id in ids], np.int64)
        self._history.record(self._fill, [])
        self._fill(ids)
        self._history.assign(self, "_filled_slots", len(ids))
        self._history.assign(self, "_is_rearranged", True)
        return np.arange(len(ids))

    def _add(self, id: str) -> int:
        slot = self._leaving.get(id)
        if slot is None:
            slot = self._free_slot()
            self._history.record(self._set_taken, slot, False, self.id_at[slot])
            self._set_taken(slot, True, id)
        else:
            self._history.put(self._leaving, id, None)
        self._history.put(self.slot_of, id, slot)
        self._note_event(id, True)
        order = self._order
        self._last_number += 1
        self._renumber(slot, self._last_number)
        if order is not None and len(order) < _LONGEST_KEPT_ORDER:
            self._order = np.concatenate((order, (slot,)))
        return slot

    def remove(self, id: str) -> None:
        slot = self.slot_of[id]
        if self.is_hosted:
            self._history.assign(self, "nbytes", self.nbytes - _bytes_of_ids([id]))
        self._history.put(self.slot_of, id, None)
        self._history.put(self._leaving, id, slot)
        self._note_event(id, False)
        order = self._order
        self._renumber(slot, 0)
        if order is not None and len(order) < _LONGEST_KEPT_ORDER:
            self._order = order[order != slot]

    def arrange(self, slots: Integers) -> None:
        """Put all the current ids in this order."""
        first = self._last_number + 1
        self._last_number += len(slots)
        self._renumber(slots, np.arange(first, first + len(slots)))
        self._history.assign(self, "_is_rearranged", True)

    def commit(self) -> None:
        """End a revision, which frees the slots of the ids that have left."""
        if not (self._events or self._is_rearranged):
            return
        for id, slot in self._leaving.items():
            self._history.record(self._set_taken, slot, True, id)
            self._set_taken(slot, False, "")
        self._history.record(self._set_recent, self._leaving, self._events, self._is_rearranged)
        self._set_recent({}, [], False)
        if self._filled_slots:
            self._history.assign(self, "_filled_slots", 0)

    def _free_slot(self) -> int:
        if self.slots_taken < len(self._is_taken):
            return self._is_taken.find(0)
        slot = len(self._is_taken)
        if slot == len(self._sequence_numbers):
            self._sequence_numbers = np.pad(self._sequence_numbers, (0, slot + 8))
        self._history.record(self._drop_slots_from, slot)
        self._is_taken.append(0)
        self.id_at.append("")
        return slot

    def _note_event(self, id: str, has_arrived: bool) -> None:
        self._history.record(self._events.__delitem__, slice(len(self._events), None))
        self._events.append((id, has_arrived))

    def _renumber(self, slots: int | Integers, numbers: int | Integers) -> None:
        self._history.record(self._set_numbers, slots, self._sequence_numbers[slots])
        self._set_numbers(slots, numbers)

    # The steps that undo also takes

    def _fill(self, ids: list[str]) -> None:
        self.slot_of = dict(zip(ids, range(len(ids)), strict=True))
        self.id_at = list(ids)
        self._is_taken = bytearray([True]) * len(ids)
        self._sequence_numbers = np.arange(1, len(ids) + 1)
        self._last_number = len(ids)
        self._order = None

    def _drop_slots_from(self, slot: int) -> None:
        del self._is_taken[slot:]
        del self.id_at[slot:]

    def _set_taken(self, slot: int, is_taken: bool, id: str) -> None:
        self._is_taken[slot] = is_taken
        self.id_at[slot] = id

    def _set_numbers(self, slots: int | Integers, numbers: int | Integers) -> None:
        self._order = None
        self._sequence_numbers[slots] = numbers

    def _set_recent(self, leaving: dict[str, int], events: list[tuple[str, bool]], is_rearranged: bool) -> None:
        self._leaving = leaving
        self._events = events
        self._is_rearranged = is_rearranged
