"""A JSON file: a whole state, a list of rows, a list of objects, or costs by worker and job."""

import json
import math
import re
from types import NoneType

import numpy as np

from reassign.hosting import LARGEST_COST, Floats, JsonObject
from reassign_service.errors import Reason, Refusal
from reassign_service.files.grid import Cell, Row, Sheet
from reassign_service.files.options import FileError, ReadOptions
from reassign_service.wire import tables as wire
from reassign_service.wire.tables import MATRICES, PAIRS, NamedCells

_STATE_MEMBERS = {"costs", "pairs", "workers", "jobs"}
_COST_TYPES = {int, float, NoneType}
_NEXT_VALUE = re.compile(r"[^ \t\r\n\x1e]")
"""A sequence may have a record separator before each value (RFC 7464)."""
_ESCAPED_SURROGATE = re.compile(r"\\ud[89a-f]", re.IGNORECASE)


def is_json(source: str) -> bool:
    start = "".join(source[:200].split())
    return start.startswith(("{", "[[", "[{", "[]"))


def is_whole_state(source: str) -> bool:
    if not any(f'"{member}"' in source for member in _STATE_MEMBERS):
        return False
    return any(isinstance(one, dict) and _STATE_MEMBERS & one.keys() for one in documents_in(source))


def contents_of(source: str, options: ReadOptions) -> JsonObject | Sheet:
    """The members of a whole state, with arrays for its tables, or else rows that have yet to be understood."""
    documents = documents_in(source)
    document = documents[0] if len(documents) == 1 else _one_to_a_line(documents)
    if isinstance(document, dict) and _STATE_MEMBERS & document.keys():
        document.pop("id", None)
        return _with_arrays(document)
    rows = _rows_of(document, options)
    if _is_bare_matrix(rows) and not options.layout:
        return _with_arrays({"costs": rows})
    return Sheet([Row(number, cells) for number, cells in enumerate(rows, 1)], ",")


def documents_in(source: str) -> list[object]:
    """The one value of a JSON file, or each of a sequence of them."""
    decoder = json.JSONDecoder(object_pairs_hook=_object_without_repeats, parse_constant=_constant)
    documents = []
    position = 0
    try:
        while start := _NEXT_VALUE.search(source, position):
            document, position = decoder.raw_decode(source, start.start())
            documents.append(document)
        if _ESCAPED_SURROGATE.search(source):
            json.dumps(documents, ensure_ascii=False).encode()  # This fails unless the surrogates come in pairs.
    except (json.JSONDecodeError, RecursionError) as error:
        raise FileError(f"this is not valid JSON: {error}") from None
    except UnicodeEncodeError:
        raise FileError("the JSON holds half of a surrogate pair, which is not valid Unicode") from None
    except FileError:
        raise
    except ValueError:  # Python refuses to read an integer with thousands of digits.
        raise FileError("the JSON holds a number with too many digits") from None
    return documents


def _one_to_a_line(documents: list[object]) -> list[object]:
    if not all(isinstance(one, dict) and not _STATE_MEMBERS & one.keys() for one in documents):
        raise FileError("this is not valid JSON: there is more after its end")
    return documents


def _object_without_repeats(members: list[tuple[str, object]]) -> dict[str, object]:
    document: dict[str, object] = {}
    for name, value in members:
        if name in document:
            raise FileError(f"the JSON has the key {name!r:.40} twice in one object; remove one")
        document[name] = value
    return document


def _constant(name: str) -> None:
    """Python writes Infinity though JSON has no such word. It is read as null."""
    if name != "Infinity":
        raise FileError(f"the JSON holds {name}; null forbids a pair")


def _rows_of(document: object, options: ReadOptions) -> list[list[Cell]]:
    rows = document
    if isinstance(document, dict) and all(isinstance(costs, dict) for costs in document.values()):
        triples = [[worker, job, cost] for worker, costs in document.items() for job, cost in costs.items()]
        rows = [["worker", "job", "cost"], *triples]
    elif isinstance(document, list) and document and all(isinstance(entry, dict) for entry in document):
        headings = list(dict.fromkeys(name for entry in document for name in entry))
        options.expect(len(headings) * len(document), len(document))
        rows = [headings, *([_in_record(entry.get(name)) for name in headings] for entry in document)]
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise FileError("the JSON must be a whole state, a list of rows, a list of pairs, or costs by worker and job")
    if any(isinstance(cell, list | dict) for row in rows for cell in row):
        raise FileError("the JSON has a list or an object where a name or a cost belongs")
    return rows


def as_cell(value: object) -> Cell:
    """A list, such as one of skills, becomes one text with semicolons. What is nested further stays JSON."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list) and all(isinstance(item, str | int | float) for item in value):
        return ";".join(map(str, value))
    return json.dumps(value, ensure_ascii=False)


def _in_record(value: object) -> object:
    """A list of skills or a GeoJSON point becomes one cell."""
    is_texts = isinstance(value, list) and all(isinstance(item, str) for item in value)
    is_point = isinstance(value, dict) and value.get("type") == "Point"
    return as_cell(value) if is_texts or is_point else value


def _is_bare_matrix(rows: list[list[Cell]]) -> bool:
    is_even = len(set(map(len, rows))) == 1
    return is_even and not any(isinstance(cell, str) for row in rows for cell in row)


def _with_arrays(state: JsonObject) -> JsonObject:
    """A table that is no list is left for the schema to refuse."""
    for name in MATRICES:
        if isinstance(state.get(name), list):
            state[name] = _matrix(name, state[name])
    if isinstance(state.get(PAIRS), list):
        state[PAIRS] = NamedCells.of([_triple(pair, position) for position, pair in enumerate(state[PAIRS])])
    return state


def _matrix(name: str, rows: list[object]) -> Floats:
    parsed: list[Floats] = []
    for position, row in enumerate(rows):
        field = f"{name}[{position}]"
        if not isinstance(row, list):
            raise Refusal(Reason.INVALID, wire.MATRIX_FORM, field)
        costs = _costs(row)
        if costs is None:
            raise Refusal(Reason.INVALID, wire.ROW_FORM, field)
        if parsed and len(costs) != len(parsed[0]):
            raise Refusal(Reason.INVALID, wire.uneven_row(len(costs), len(parsed[0])), field)
        parsed.append(costs)
    return np.stack(parsed) if parsed else np.empty((0, 0))


def _costs(row: list[object]) -> Floats | None:
    """None unless each entry is a cost or null."""
    if not set(map(type, row)) <= _COST_TYPES:
        return None
    try:
        costs = np.array(row, np.float64)
    except OverflowError:
        return None
    costs[np.isnan(costs)] = np.inf  # numpy made NaN of each null.
    return costs if ((np.abs(costs) <= LARGEST_COST) | (costs == np.inf)).all() else None


def _triple(pair: object, position: int) -> tuple[str, str, float]:
    match pair:
        case [str(worker), str(job), None | math.inf]:
            return worker, job, math.inf
        case [str(worker), str(job), int(cost) | float(cost)] if not isinstance(cost, bool):
            if abs(cost) > LARGEST_COST:
                raise Refusal(Reason.INVALID, wire.HOW_TO_FORBID, f"{PAIRS}[{position}]")
            return worker, job, cost
    raise Refusal(Reason.INVALID, f"{wire.PAIRS_FORM}: {wire.HOW_TO_FORBID}", f"{PAIRS}[{position}]")
