"""Each parser as a function of bytes, with valid inputs to start from. Any exception that gets out is a finding."""

import asyncio
import io
import math
from contextlib import suppress
from datetime import date, timedelta
from functools import partial
from types import SimpleNamespace

import numpy as np

from reassign_service.api.body import forms
from reassign_service.api.body.stream import BodyStream
from reassign_service.config import Config
from reassign_service.errors import Refusal
from reassign_service.files import points, reader, times
from reassign_service.files.options import FileError, ReadOptions
from reassign_service.files.workbooks import escapes, number_formats
from reassign_service.resources.memory import Memory
from reassign_service.store import bodies
from reassign_service.store.errors import Damaged
from reassign_service.wire import npy, packed, requests
from tests.support.advice import follow_advice
from tests.support.files import SAMPLES, as_strict, parts_of, workbook, zipped

CONFIG = Config(max_workers=1000, max_jobs=1000, max_cells=100_000)
_runner = asyncio.Runner()


def _read_body(form, media_type, data):
    """The input's length decides where it is cut into chunks."""
    step = 1 + len(data) // (1 + len(data) % 7)
    chunks = [data[start : start + step] for start in range(0, len(data), step)] or [b""]

    async def receive():
        return {"type": "http.request", "body": chunks.pop(0), "more_body": bool(chunks)}

    registry = SimpleNamespace(config=CONFIG, memory=Memory(CONFIG, lambda: False))
    body = BodyStream(receive, {b"content-type": media_type.encode()}, registry)
    with suppress(Refusal):
        value = _runner.run(form.read(body))
        if hasattr(value, "to_changes"):
            value.to_changes()


def _read_file(data):
    with suppress(FileError, Refusal):
        reader.read(data, ReadOptions(most_cells=100_000))


def _follow_advice(data):
    """A form feed separates two files."""
    follow_advice(dict(zip(("a.csv", "b.csv"), data.split(b"\f", 1), strict=False)))


def _read_point(data):
    point = points.point_in(data.decode(errors="replace"))
    assert point is None or (math.isfinite(point.first) and math.isfinite(point.second))


def _read_moment(data):
    moment = times.seconds_in(data.decode(errors="replace"))
    assert moment is None or math.isfinite(moment.seconds)


def _read_strict(data):
    """Changes to a zip file only break its checksums, so the input is one part of a workbook, or a cell's text."""
    text = data.decode(errors="replace")
    assert escapes.unescaped(escapes.escaped(text)) == text
    escapes.unescaped(text).encode()
    for days in (-0.02, 0.5, 60, 46_000.25, 1e9):
        number_formats.as_shown(days, text, counts_from_1904=False)
    if data.startswith(b"<"):
        name = next((name for name, part in _STRICT_PARTS.items() if part[:8] == data[:8]), "xl/sharedStrings.xml")
        _read_file(zipped(_STRICT_PARTS | {name: data}))


def _read_record(data):
    with suppress(ValueError):
        bodies.unpack(data)
    with suppress(Damaged):
        bodies.Receipt.from_body(data)
    with suppress(Damaged):
        bodies.StoredRevision.from_entry(bodies.Entry(1, "t", data))


def _npy(rows):
    np.save(file := io.BytesIO(), np.array(rows))
    return file.getvalue()


_STATE = forms.StateBody(requests.OneOff)
_MATRIX = b'{"workers": ["a", {"id": "b", "location": [1, 2]}], "jobs": ["x", "y"], "costs": [[1, null], [2.5, 3e2]]}'
_PAIRS = b'{"pairs": [["a", "x", 1], ["b\\n", "y", null]], "workers": ["a", "b\\n"]}'
_BATCH = b'{"changes": [{"op": "pin", "job": "x", "worker": "a"}, {"op": "put_job", "id": "x", "costs": {"a": 1}}]}'
_PACKED = b'{"workers": ["a"], "jobs": ["x"], "arrays": ["pairs", "ranks"]}\n' + _npy([[0, 0, 1.5]]) + _npy([[1]])
_FORM = b'--b\r\nContent-Disposition: form-data; name="jobs"; filename="a"\r\n\r\n1,2\r\n--b--\r\n'
_TABLES = [b",x,y\na,1,2\nb,3,-\n", b"worker;job;cost\n\xe9;x;1,5\n", b'[{"worker": "a", "job": "x", "cost": 1}]']
_TABLES += [file.read_bytes() for file in sorted(SAMPLES.iterdir()) if file.suffix not in (".json", ".ods")]
_TABLES += [b"kind,id,lat,lon,skills,priority,speed (km/h)\nworker,a,1,2,van,,30\njob,b,3 N,4,van,high,\n"]
_TEXTS = [table for table in _TABLES if b"\0" not in table]
_RECORDS = [
    b"".join(bodies.pack({"a": 1}, {"costs": np.ones((2, 2))})),
    bodies.Receipt("f", "c", b"{}").to_body(),
    bodies.StoredRevision(1, "t", "", b"{}", {}, b"").to_entry().body,
]
_POINTS = ["SRID=4326;POINT Z (1 2 3)", "(48,1; 16,2)", "48°12'30\"N 16°22'W", "N48 12.5, E16 2", "A St\n(1.5, 2.5)"]
_POINTS += ['{"type": "Point", "coordinates": [1, 2e3]}']
_MOMENTS = [b"2026-01-02T12:30:00.5+01:00", b"1:05 pm", b"Fri, 2 Jan 2026 9:00 GMT", b"13/02/2026", b"20260102T1230Z"]
_FEATURE = b'{"type":"Feature","id":%d,"properties":{"kind":"%s","skills":["a"]},"geometry":%s}'
_FEATURES = [
    _FEATURE % (1, b"worker", b'{"type":"Point","coordinates":[1,2.5]}'),
    _FEATURE % (2, b"job", b'{"type":"MultiPoint","coordinates":[[3,4,5]]}'),
]
_COLLECTION = b'{"type":"FeatureCollection","crs":{"properties":{"name":"EPSG:3857"}},"features":[%s]}'
_ELECTIONS = [
    b"# DATA TYPE: toi\n# NUMBER ALTERNATIVES: 3\n# NUMBER VOTERS: 3\n# ALTERNATIVE NAME 1: a\n2: 1,{2,3}\n1: 3\n",
    b"# DATA TYPE: cat\n# NUMBER CATEGORIES: 2\n# CATEGORY NAME 2: Conflict\n1: {1,2},3\n2: {},{1}\n",
    b"2\n1,a\n2,b\n3,3,2\n2,1,2\n1,{1,2}\n",
]
_STRICT_PARTS = parts_of(as_strict(workbook(plan=[[None, "a_x000D_", date(2026, 1, 2)], ["w", timedelta(2), 1]])))

TARGETS = {
    "matrix": (partial(_read_body, _STATE, forms.JSON), [_MATRIX]),
    "pairs": (partial(_read_body, _STATE, forms.JSON), [_PAIRS]),
    "batch": (partial(_read_body, forms.JsonBody(requests.Batch), forms.JSON), [_BATCH]),
    "npy": (partial(_read_body, forms.StateOrCostsBody(), npy.MEDIA_TYPE), [_npy([[1.0, 2]]), _npy([[True]])]),
    "packed": (partial(_read_body, _STATE, packed.MEDIA_TYPE), [_PACKED]),
    "form": (partial(_read_body, forms.FileBody(), "multipart/form-data; boundary=b"), [_FORM]),
    "tables": (_read_file, [*_TABLES, _MATRIX, _npy([[1, 2]])]),
    "advice": (_follow_advice, [*_TEXTS, b"id,x,y,n\na,1,2,3\n\fid,x,y,demand\np,2,1,2\n"]),
    "points": (_read_point, [point.encode() for point in _POINTS]),
    "times": (_read_moment, _MOMENTS),
    "geojson": (_read_file, [_COLLECTION % b",".join(_FEATURES), b"\n".join(_FEATURES)]),
    "preflib": (_read_file, _ELECTIONS),
    "strict": (
        _read_strict,
        [b"[h]:mm:ss.0", b"_xD83D_ d mmm yy", *(part for part in _STRICT_PARTS.values() if len(part) < 4000)],
    ),
    "records": (_read_record, _RECORDS),
}
