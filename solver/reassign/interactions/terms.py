"""The interactions as they were given. Each goes when one of its workers or jobs goes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

from reassign.changes import ConflictEntry, PlacementCost, SeparationEntry
from reassign.checks import LARGEST_COST, checked_number
from reassign.errors import InputError
from reassign.fields import SideName
from reassign.history import History
from reassign.ids import checked_id
from reassign.interactions.pairwise import PairwiseTable
from reassign.memory import ClaimMemory
from reassign.roster import Roster

BYTES_PER_PENALTY = 800

Conflict: TypeAlias = tuple[tuple[str, str], ...]
"""Its pairs of worker and job, sorted."""


class Separation(NamedTuple):
    first: str
    second: str
    kind: Literal["more_than", "exactly"]
    distance: float


def _two(value: object, rule: str) -> Sequence[object]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(f"{rule}, not {value!r:.60}")
    return value


def _lines_of(key: Conflict | Separation) -> set[tuple[SideName, str]]:
    if isinstance(key, Separation):
        return {("job", key.first), ("job", key.second)}
    lines: set[tuple[SideName, str]] = {("worker", worker) for worker, _ in key}
    return lines | {("job", job) for _, job in key}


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


class Terms:
    def __init__(self, history: History, workers: Roster, jobs: Roster, claim_memory: ClaimMemory) -> None:
        self._history = history
        self._workers = workers
        self._jobs = jobs
        self.flows = PairwiseTable("flow", history, jobs, claim_memory)
        self.distances = PairwiseTable("distance", history, workers, claim_memory)
        self.penalties: dict[Conflict | Separation, float] = {}
        self._keys_by_line: dict[tuple[SideName, str], dict[Conflict | Separation, bool]] = {}
        self.function: PlacementCost | None = None

    def __bool__(self) -> bool:
        """Whether any cost depends on more than one pair. Distances alone add nothing."""
        return bool(self.flows.count or self.penalties or self.function)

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
