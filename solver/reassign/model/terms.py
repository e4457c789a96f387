"""The interactions as they were given. Each goes when one of its workers or jobs goes."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from reassign.array_types import JOBS, NO_CELLS, NO_COSTS, NO_SLOTS, WORKERS, Cells, Floats
from reassign.costs.table import CostTable
from reassign.errors import InputError
from reassign.history import History
from reassign.inputs.checks import LARGEST_COST, checked_number
from reassign.inputs.values import Id, as_floats, checked_id
from reassign.interactions.placements.terms import Conflict, PlacementCost, Separation, Terms
from reassign.memory import ClaimMemory
from reassign.model.roster import Roster
from reassign.model.sizes import ENTRY_BYTES, bytes_of
from reassign.schema.fields import SideName
from reassign.schema.state import ConflictEntry, SeparationEntry


class PairwiseTable:
    """A number for each ordered pair of workers, or of jobs: their distances, or their flows.

    A number that was not given is 0, and takes no room: the table beneath holds it as a forbidden pair.
    """

    def __init__(self, noun: str, history: History, roster: Roster, claim_memory: ClaimMemory) -> None:
        self._noun = noun
        self._history = history
        self._roster = roster
        self._claim_memory = claim_memory
        self._table: CostTable | None = None
        self.count = 0
        """How many of the numbers are not 0."""

    def _extended(self, pairs: int = 0) -> CostTable:
        """The table, with room for every slot that is taken."""
        table = self._table
        if table is None:
            table = CostTable(self._history, self._claim_memory)
            self._history.assign(self, "_table", table)
        slots = len(self._roster.id_at)
        table.extend(slots, slots, pairs)
        return table

    def set(self, first: Id, second: Id, value: float | None) -> None:
        row = self._roster.slot(first)
        column = self._roster.slot(second)
        number = 0.0 if value is None else checked_number(value, f"the {self._noun} from {first!r} to {second!r}")
        table = self._extended()
        was_given = table.cost(row, column) < math.inf
        table.write(WORKERS, row, np.array([column]), np.array([number or math.inf]), False)
        self._history.assign(self, "count", self.count + bool(number) - was_given)

    def forget(self, slot: int) -> None:
        if not self.count:
            return
        table = self._extended()
        for side in (WORKERS, JOBS):  # These stand for its row and its column.
            self._history.assign(self, "count", self.count - len(table.pairs_of(side, slot)[0]))
            table.write(side, slot, NO_SLOTS, NO_COSTS, True)

    def _checked(self, given: object) -> Cells:
        if isinstance(given, Cells):
            return given
        size = len(self._roster)
        values = as_floats(given.toarray() if hasattr(given, "toarray") else given)
        if values.shape != (size, size) and (size or values.size):
            shape = f"{size} rows of {size}, by {self._roster.kind}s"
            raise InputError(f"{self._noun}s must be {shape}, not {values.shape}")
        values = np.where(values == math.inf, 0.0, values).reshape(size, size)  # None has become infinity.
        invalid = np.argwhere(~(np.abs(values) <= LARGEST_COST))
        if len(invalid):
            first, second = (self._roster.ids()[index] for index in invalid[0])
            raise InputError(f"the {self._noun} from {first!r} to {second!r} must be a number from -1e15 to 1e15")
        rows, columns = np.nonzero(values)
        return Cells(rows, columns, values[rows, columns])

    def replace(self, given: object) -> None:
        """Take a matrix in the order of the lines, cells in the order of their rows, or None."""
        cells = NO_CELLS if given is None else self._checked(given)
        self._history.assign(self, "_table", None)
        self._history.assign(self, "count", len(cells.costs))
        if not self.count:
            return
        table = self._extended(self.count)
        slots = self._roster.order()
        bounds = np.searchsorted(cells.rows, np.arange(len(slots) + 1)).tolist()
        for slot, (start, stop) in zip(slots.tolist(), pairwise(bounds), strict=True):
            table.write(WORKERS, slot, slots[cells.columns[start:stop]], cells.costs[start:stop].copy(), False)

    def cells(self) -> Cells:
        """Those that are not 0, sorted, by the indices of the lines in their order."""
        if not self.count:
            return NO_CELLS
        return self._extended().cells(self._roster.order(), self._roster.order()).in_order()

    def matrix(self) -> Floats:
        cells = self.cells()
        matrix = np.zeros((len(self._roster), len(self._roster)))
        matrix[cells.rows, cells.columns] = cells.costs
        return matrix


def _two(value: object, rule: str) -> Sequence[object]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(f"{rule}, not {value!r:.60}")
    return value


def _lines_of(key: Conflict | Separation) -> set[tuple[SideName, str]]:
    if isinstance(key, Separation):
        return {("job", key.first), ("job", key.second)}
    lines: set[tuple[SideName, str]] = {("worker", worker) for worker, _ in key}
    return lines | {("job", job) for _, job in key}


def _bytes_of_penalty(key: Conflict | Separation) -> int:
    """It has an entry of its own, and one for each of its workers and jobs."""
    return bytes_of(key) + ENTRY_BYTES * (1 + len(_lines_of(key)))


def _checked_entries(name: str, entries: object, keys: set[str]) -> Iterator[tuple[Mapping[str, object], str]]:
    """Each entry of a whole state's list, and what its penalty is called in a refusal."""
    if entries is None:
        return
    if not isinstance(entries, Iterable) or isinstance(entries, str | Mapping):
        raise InputError(f"{name} must be a list")
    for index, entry in enumerate(entries):
        if not isinstance(entry, Mapping) or not {"penalty"} <= entry.keys() <= keys:
            raise InputError(f"{name}[{index}] must be a dictionary of {', '.join(sorted(keys))}")
        yield entry, f"the penalty of {name}[{index}]"


class GivenTerms:
    def __init__(self, history: History, workers: Roster, jobs: Roster, claim_memory: ClaimMemory) -> None:
        self._history = history
        self._workers = workers
        self._jobs = jobs
        self.flows = PairwiseTable("flow", history, jobs, claim_memory)
        self.distances = PairwiseTable("distance", history, workers, claim_memory)
        self.penalties: dict[Conflict | Separation, float] = {}
        self._keys_by_line: dict[tuple[SideName, str], dict[Conflict | Separation, bool]] = {}
        self.function: PlacementCost | None = None
        self.nbytes = 0
        """The memory of the penalties. The two tables claim theirs."""

    @property
    def has_tables(self) -> bool:
        return bool(self.flows.count or self.distances.count)

    # Checking

    def conflict(self, pairs: object) -> Conflict:
        given = pairs if isinstance(pairs, list | tuple | set | frozenset) else ()
        named = (_two(pair, "a conflict's pair is a worker and a job") for pair in given)
        key = tuple(sorted({(checked_id(worker, "worker"), checked_id(job, "job")) for worker, job in named}))
        if len(key) < 2:
            raise InputError("a conflict is a list of two or more different pairs; a single pair has its cost")
        for worker, job in key:
            self._workers.known_id(worker)
            self._jobs.known_id(job)
        return key

    def separation(self, jobs: object, more_than: object, exactly: object) -> Separation:
        first, second = (checked_id(job, "job") for job in _two(jobs, "a separation is between two jobs"))
        if self._jobs.slot(first) == self._jobs.slot(second):
            raise InputError(f"a separation is between two different jobs, and this names {first!r} twice")
        if (more_than is None) == (exactly is None):
            raise InputError("a separation takes either more_than or exactly")
        if more_than is None:
            return Separation(first, second, "exactly", checked_number(exactly, "a separation's exactly"))
        return Separation(first, second, "more_than", checked_number(more_than, "a separation's more_than"))

    # Changing

    def set_function(self, function: PlacementCost | None) -> None:
        if function is not None and not callable(function):
            raise InputError("a placement cost is a function, or None")
        self._history.assign(self, "function", function)

    def set_penalty(self, key: Conflict | Separation, penalty: float | None) -> None:
        """None or 0 removes it."""
        number = 0.0 if penalty is None else checked_number(penalty, "a penalty", least=0)
        if gained := bool(number) - (key in self.penalties):
            self._history.assign(self, "nbytes", self.nbytes + gained * _bytes_of_penalty(key))
        self._history.put(self.penalties, key, number or None)
        for line in _lines_of(key):
            keys = self._keys_by_line.get(line, {})
            self._history.put(keys, key, True if number else None)
            self._history.put(self._keys_by_line, line, keys or None)

    def forget(self, roster: Roster, id: str) -> None:
        table = self.flows if roster is self._jobs else self.distances
        table.forget(roster.slot_of[id])
        for key in list(self._keys_by_line.get((roster.kind, id), ())):
            self.set_penalty(key, None)

    def replace(self, flows: object, distances: object, conflicts: object, separations: object) -> None:
        """Replace all but the function. Penalties on the same set add up."""
        if flows is not None and distances is None:
            raise InputError("flows are paid by the distance between their workers, so they need distances")
        self.flows.replace(flows)
        self.distances.replace(distances)
        self._history.assign(self, "penalties", {})
        self._history.assign(self, "nbytes", 0)
        self._history.assign(self, "_keys_by_line", {})
        for entry, name in _checked_entries("conflicts", conflicts, {"pairs", "penalty"}):
            self._add_penalty(self.conflict(entry.get("pairs")), entry["penalty"], name)
        for entry, name in _checked_entries("separations", separations, {"jobs", "more_than", "exactly", "penalty"}):
            key = self.separation(entry.get("jobs"), entry.get("more_than"), entry.get("exactly"))
            self._add_penalty(key, entry["penalty"], name)

    def _add_penalty(self, key: Conflict | Separation, penalty: object, name: str) -> None:
        total = self.penalties.get(key, 0.0) + checked_number(penalty, name, least=0)
        self.set_penalty(key, min(total, LARGEST_COST))

    # Reading, as a whole state has them

    def conflict_entries(self) -> list[ConflictEntry]:
        keys = sorted(key for key in self.penalties if not isinstance(key, Separation))
        return [{"pairs": [list(pair) for pair in key], "penalty": self.penalties[key]} for key in keys]

    def separation_entries(self) -> list[SeparationEntry]:
        entries = []
        for key in sorted(key for key in self.penalties if isinstance(key, Separation)):
            entry: SeparationEntry = {"jobs": [key.first, key.second], "penalty": self.penalties[key]}
            entry[key.kind] = key.distance
            entries.append(entry)
        return entries

    def for_search(self) -> Terms:
        return Terms(self.flows.cells(), self.distances.matrix, self.penalties, self.function)
