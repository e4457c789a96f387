"""Check the costs and ranks that callers give, for one line or as a whole table, and find their slots."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from itertools import pairwise
from typing import Literal, NamedTuple, NoReturn, TypeAlias, TypeVar, cast

import numpy as np

from reassign.array_types import NO_COSTS, NO_SLOTS, NONE, Cells, Floats, Integers
from reassign.costs.intake import Findings, examine, examine_table, with_sign
from reassign.errors import InputError, UnknownIdError
from reassign.inputs.checks import LARGEST_COST
from reassign.inputs.labels import are_ids, is_series, labels_of, pair_rows
from reassign.inputs.values import Id, as_floats, as_id, checked_id, is_favourites, is_sparse
from reassign.model.roster import Roster
from reassign.schema.fields import ListedJob, ListedWorker, SideName

LineValues: TypeAlias = tuple[Integers, Floats]
"""Some far slots, and a number for each."""
Noun: TypeAlias = Literal["cost", "rank"]

EMPTY_LINE: LineValues = (NO_SLOTS, NO_COSTS)
_WHAT_NONE_DOES = {"cost": "to forbid the pair", "rank": "to leave the job unranked"}

Pairs: TypeAlias = Iterable[tuple[Id, Id, float | None]]
Listing: TypeAlias = dict[str, Mapping[str, object]]
"""One side of a whole state: for each id, in order, the fields that were given, still unchecked."""
Listed = TypeVar("Listed", ListedWorker, ListedJob)

_NO_FIELDS: Mapping[str, object] = {}


def refuse_number(value: float, worker: str, job: str, noun: Noun) -> NoReturn:
    raise InputError(
        f"the {noun} of worker {worker!r} for job {job!r} is {'not a number' if math.isnan(value) else value}: "
        f"a {noun} is a number from -1e15 to 1e15; {_WHAT_NONE_DOES[noun]}, give None (null in JSON) or infinity"
    )


def _slots_and_values(given: object, others: Roster, noun: Noun) -> LineValues:
    if type(given) is np.ndarray:
        return others.order(), as_floats(given)
    if type(given) is dict or isinstance(given, Mapping):
        return others.slots(given), as_floats(list(given.values()))
    if is_series(given):
        labels = labels_of(given.index)
        if labels is not None and are_ids(labels, others.slot_of, others.kind, noun):
            return others.slots(labels), as_floats(given)
    return others.order(), as_floats(given)


def checked_line(id: str, given: object, others: Roster, sign: float, noun: Noun = "cost") -> LineValues:
    """Numbers by id, or in the order of the other side, become slots and the engine's costs."""
    slots, values = _slots_and_values(given, others, noun)
    if values.shape != slots.shape:
        raise InputError(
            f"{id!r} needs one {noun} for each of {len(slots)} {others.kind}s, by id or in their order; "
            f"these have shape {values.shape}"
        )
    invalid = examine(values, sign, LARGEST_COST)[0]
    if invalid != NONE:
        other = others.id_at[slots[invalid]]
        worker, job = (id, other) if others.kind == "job" else (other, id)
        refuse_number(values[invalid], worker, job, noun)
    return slots, with_sign(values, sign)


def checked_ranks(id: str, given: object, others: Roster) -> LineValues:
    """Ranks come as costs do, or as a worker's list of favourites."""
    if not is_favourites(given):
        if isinstance(given, str) or not (isinstance(given, Mapping | Sequence | np.ndarray) or is_series(given)):
            raise InputError(f"the ranks of {id!r} must be numbers by id, or a list of favourites")
        return checked_line(id, given, others, 1.0, "rank")
    favourites = cast(Sequence[object], given)
    if favourites and others.kind != "job":
        raise InputError(f"only a worker has favourites; give the ranks of job {id!r} as numbers by worker")
    for job, count in Counter(map(as_id, favourites)).most_common(1):
        if count > 1:
            raise InputError(f"job {job!r} is among the favourites of {id!r} more than once")
    return others.slots(favourites), np.arange(1.0, len(favourites) + 1)


class Table(NamedTuple):
    """Checked numbers, with the engine's sign. A matrix may be the caller's own array."""

    values: Floats | Cells
    findings: Findings

    def lines(self, row_count: int, column_slots: Integers) -> Iterator[LineValues]:
        """Each row in turn, given the slot of each column."""
        if not isinstance(self.values, Cells):
            yield from ((column_slots, row) for row in self.values)
            return
        cells = self.values.only(np.argsort(self.values.rows, kind="stable"))
        slots = column_slots[cells.columns]
        for start, stop in pairwise(np.searchsorted(cells.rows, np.arange(row_count + 1)).tolist()):
            yield slots[start:stop], cells.costs[start:stop]


def numbered_ids(points: object, side: SideName) -> list[str]:
    """The ids of a side that has only its points."""
    if isinstance(points, str) or not isinstance(points, Sized) or getattr(points, "ndim", 1) == 0:
        raise InputError(f"the {side}s' points must be rows of two numbers")
    return list(map(str, range(len(points))))


def listing_of(lines: Iterable[object], side: SideName) -> Listing:
    """Each line is an id, or a dictionary that has one."""
    if isinstance(lines, str) or not isinstance(lines, Iterable):
        raise InputError(f"{side}s must be a list of ids")
    if type(lines) is list and set(map(type, lines)) <= {str}:
        plain: Listing = dict.fromkeys(cast(list[str], lines), _NO_FIELDS)
        if len(plain) == len(lines):
            return plain
    listing: Listing = {}
    for line in lines:
        fields = _NO_FIELDS
        if type(line) is dict or (not isinstance(line, str) and isinstance(line, Mapping)):
            fields = dict(line)
            line = fields.pop("id", None)
        id = str(line) if type(line) in (str, int) else checked_id(line, side)
        if id in listing:
            raise InputError(f"{side} {id!r} is listed more than once")
        listing[id] = fields
    return listing


def _indices_of(
    named: list[Id], lines: Iterable[Id | Listed] | None, side: SideName
) -> tuple[Integers, list[Id | Listed]]:
    """Where each named id stands in its side's list, and that list."""
    texts = named if set(map(type, named)) <= {str} else [checked_id(id, side) for id in named]
    if lines is None:
        lines = dict.fromkeys(named)
    if isinstance(lines, str) or not isinstance(lines, Iterable):
        raise InputError(f"{side}s must be a list of ids")
    listed: list[Id | Listed] = list(lines)
    index_of: dict[Id, int] = {id: index for index, id in enumerate(listing_of(listed, side))}
    try:
        return np.fromiter(map(index_of.__getitem__, texts), np.int64, len(named)), listed
    except KeyError as error:
        raise UnknownIdError(side, error.args[0]) from None


def pairs_as_state(
    pairs: Pairs, workers: Iterable[Id | ListedWorker] | None, jobs: Iterable[Id | ListedJob] | None
) -> tuple[Cells, list[Id | ListedWorker], list[Id | ListedJob]]:
    """A side that is not listed has the ids that the pairs name, in that order."""
    try:
        triples = pairs if isinstance(pairs, list) else list(cast(Pairs, pair_rows(pairs)))
        if any(len(triple) != 3 for triple in triples):
            raise IndexError
        named_workers = [triple[0] for triple in triples]
        named_jobs = [triple[1] for triple in triples]
        costs = [triple[2] for triple in triples]
    except (TypeError, LookupError):
        raise InputError("each pair must be a worker, a job and a cost") from None
    rows, listed_workers = _indices_of(named_workers, workers, "worker")
    columns, listed_jobs = _indices_of(named_jobs, jobs, "job")
    values = as_floats(costs)
    if values.ndim != 1:
        raise InputError("a pair's cost must be one number")
    return Cells(rows, columns, values), listed_workers, listed_jobs


def _values_and_shape(given: object, sides: Sequence[Listing | None]) -> tuple[Floats | Cells, tuple[int, ...]]:
    counts = tuple(len(side or ()) for side in sides)
    if isinstance(given, Cells):  # A kernel would be compiled again for arrays that are read-only.
        return Cells._make(np.require(part, None, ["C", "W"]) for part in given), counts
    if is_sparse(given):
        stored = given.tocoo()
        return Cells(stored.row.astype(np.int64), stored.col.astype(np.int64), as_floats(stored.data)), stored.shape
    values = as_floats(given)
    if values.shape == (0,):
        values = values.reshape(0, counts[1])
    return values, values.shape


def _first_repeat(cells: Cells) -> int | None:
    keys = cells.rows << 32 | cells.columns
    ordered = keys if np.all(keys[1:] > keys[:-1]) else np.sort(keys)
    repeats = ordered[1:][ordered[1:] == ordered[:-1]]
    return int(np.argmax(keys == repeats[0])) if len(repeats) else None


def _pair_at(values: Floats | Cells, index: int, workers: Listing, jobs: Listing) -> tuple[str, str]:
    row, column = (values.rows[index], values.columns[index]) if isinstance(values, Cells) else divmod(index, len(jobs))
    return list(workers)[row], list(jobs)[column]


def checked_table(
    given: object, workers: Listing | None, jobs: Listing | None, sign: float, noun: Noun = "cost"
) -> tuple[Table, Listing, Listing]:
    """Also returns both sides, of which one that was not listed is now called "0", "1", ..."""
    values, shape = _values_and_shape(given, (workers, jobs))
    if len(shape) != 2:
        raise InputError(f"{noun}s must be a matrix with one row for each worker; these have shape {shape}")
    if workers is None:
        workers = dict.fromkeys(map(str, range(shape[0])), _NO_FIELDS)
    if jobs is None:
        jobs = dict.fromkeys(map(str, range(shape[1])), _NO_FIELDS)
    if (len(workers), len(jobs)) != shape:
        counts = f"{len(workers)} workers and {len(jobs)} jobs"
        raise InputError(f"{noun}s has {shape[0]} rows of {shape[1]}, but there are {counts}")
    if isinstance(values, Cells) and (repeat := _first_repeat(values)) is not None:
        worker, job = _pair_at(values, repeat, workers, jobs)
        raise InputError(f"worker {worker!r} and job {job!r} have more than one cost; give each pair once")
    numbers = values.costs if isinstance(values, Cells) else values
    findings = examine_table(numbers, sign, LARGEST_COST)
    if findings.first_invalid != NONE:
        worker, job = _pair_at(values, findings.first_invalid, workers, jobs)
        refuse_number(numbers.flat[findings.first_invalid], worker, job, noun)
    signed = with_sign(numbers, sign)
    return Table(values._replace(costs=signed) if isinstance(values, Cells) else signed, findings), workers, jobs
