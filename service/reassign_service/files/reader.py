"""Any file of costs as the body of a whole state. Its kind is told from its bytes, not its name."""

import io
import json
from typing import Any

import numpy as np

from reassign_service.files import tables, text, workbook
from reassign_service.files.grid import Row
from reassign_service.files.npy_header import read_header
from reassign_service.files.options import FileError, ReadOptions

_STATE_FIELDS = {"costs", "pairs", "workers", "jobs"}


def _from_npy(data: bytes) -> dict[str, Any]:
    stream = io.BytesIO(data)
    try:
        shape, by_columns, dtype = read_header(stream)
        if dtype.kind not in "fiub" or len(shape) != 2:
            raise ValueError
        costs = np.frombuffer(data, dtype, offset=stream.tell()).reshape(shape, order="F" if by_columns else "C")
    except (ValueError, TypeError):
        raise FileError("a .npy file must hold one whole matrix of numbers") from None
    if len(wrong := np.argwhere(np.isnan(costs) | (costs == -np.inf))):
        raise FileError(f"the cost at {wrong[0].tolist()} is {costs[tuple(wrong[0])]}; inf forbids a pair")
    return {"costs": np.array(costs, np.float64, order="C")}


def _once_each(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for name, value in fields:
        if name in document:
            raise FileError(f"the JSON has the key {name!r:.40} twice in one object; remove one")
        document[name] = value
    return document


def _constant(name: str) -> None:
    if name != "Infinity":
        raise FileError(f"the JSON holds {name}; null forbids a pair")


def _from_json(source: str, options: ReadOptions) -> dict[str, Any]:
    try:
        document = json.loads(source, object_pairs_hook=_once_each, parse_constant=_constant)
    except (json.JSONDecodeError, RecursionError) as error:
        raise FileError(f"this is not valid JSON: {error}") from None
    if isinstance(document, dict) and _STATE_FIELDS & document.keys():
        return {name: value for name, value in document.items() if name != "id"}
    rows: Any = document
    if isinstance(document, dict) and all(isinstance(costs, dict) for costs in document.values()):
        rows = [
            ["worker", "job", "cost"],
            *([one, job, cost] for one, costs in document.items() for job, cost in costs.items()),
        ]
    elif isinstance(document, list) and document and all(isinstance(one, dict) for one in document):
        headings = list(dict.fromkeys(name for one in document for name in one))
        rows = [headings, *([one.get(name) for name in headings] for one in document)]
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise FileError("the JSON must be a whole state, a list of rows, a list of pairs, or costs by worker and job")
    if any(isinstance(cell, list | dict) for row in rows for cell in row):
        raise FileError("the JSON has a list or an object where a name or a cost belongs")
    if (
        rows
        and all(len(row) == len(rows[0]) and not any(isinstance(cell, str) for cell in row) for row in rows)
        and not options.layout
    ):
        return {"costs": rows}
    return tables.state_in([Row(number, cells) for number, cells in enumerate(rows, 1)], ",", options)


def read(data: bytes, options: ReadOptions) -> dict[str, Any]:
    """Raises FileError. Infinity stands for null."""
    if data.startswith(b"\x93NUMPY"):
        return _from_npy(data)
    if data.startswith(b"PK\x03\x04"):
        return tables.state_in(workbook.rows_in(data, options), "\t", options)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise FileError("this is an old or an encrypted workbook; save it as xlsx, without a password")
    source = text.decode(data, options)
    start = "".join(source[:200].split())
    if start[:1] == "{" or start[:2] in ("[[", "[{", "[]"):
        return _from_json(source, options)
    return tables.state_in(*text.rows_in(source, options), options)
