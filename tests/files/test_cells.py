"""Locations and moments that are written in one cell."""

from datetime import UTC, datetime, time

import pytest

from reassign_service.files.options import ReadOptions
from reassign_service.files.points import point_in
from reassign_service.files.times import seconds_in
from reassign_service.files.workbooks.opening import worksheets_in
from tests.support.files import open_workbook, workbook

NOON = datetime(2026, 2, 13, 12, tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    ("form", "texts"),
    [
        ("wkt", ["POINT (48.5 -16.25)", "SRID=4326;point(48.5 -16.25)", "Point ZM (4.85e1 -16.25 3 4)"]),
        ("wkt", ['{"type": "Point", "coordinates": [48.5, -16.25, 7]}', "MULTIPOINT ((48.5 -16.25))"]),
        ("pair", ["48.5,-16.25", "[48.5; \u221216.25]", "(48.5 -16.25)", "48,5 -16,25", "48,5;-16,25", "48,5, -16,25"]),
        ("labelled", ["48.5N 16.25W", "16.25° W, 48.5° N", "48°30'00\"N 16°15'00\"W", "W16 15.0 N48 30.0"]),
        ("labelled", ["48°30', -16°15'", "48:30:00N,16:15:00W", "1 High St (48.5 N, 16.25 W)"]),
        ("after_text", ["1 High St (rear)\nTown\n(48.5, -16.25)", "Point Road 3 [48.5, -16.25]"]),
    ],
)
def test_a_point_and_its_form(form, texts):
    assert [point_in(text) for text in texts] == [(48.5, -16.25, form)] * len(texts)


@pytest.mark.parametrize(
    "text",
    [
        *("", "3,5", "1,200.50", "1 200", "1,2,3", "1,200,300,400", "1e999 2", "Room (2, 3)", "POINT EMPTY"),
        *("LINESTRING (1.5 2.5)", "48N 16S", "48°61'N 16°E", "-48N 16E", '{"type": "Point"}', "(1.5, 2.5]"),
    ],
)
def test_what_is_no_point(text):
    assert point_in(text) is None


@pytest.mark.parametrize(
    ("expected", "cells"),
    [
        ((NOON, "zoned"), ["2026-02-13T12:00:00Z", "2026-02-13 13:30:00.000+01:30", "20260213T0700-05"]),
        ((NOON, "zoned"), ["Fri, 13 Feb 2026 12:00:00 GMT", "2026/02/13 1:00:00 PM GMT+1"]),
        ((NOON, "no_zone"), ["2026-02-13 12:00", "13/02/2026 12:00", "2/13/2026 12 pm", "13.2.2026 12:00"]),
        ((NOON - 43_200, "no_zone"), ["2026-02-13", "February 13, 2026", "13-Feb-2026 12:00 AM"]),
        ((47_100, "time_of_day"), ["13:05", "1:05 pm", "1:05:00P.M."]),
        ((NOON, "number"), [NOON, str(int(NOON))]),
        ((NOON, "milliseconds"), [NOON * 1000]),
        (None, ["01/02/2026", "1-2-2026 9:00", "13/02/26", "2026-02-30", "13:05 pm", "12:60", "", None, True, "1e999"]),
    ],
)
def test_a_moment_and_its_form(expected, cells):
    assert list(map(seconds_in, cells)) == [expected] * len(cells)


def test_a_workbook_keeps_its_moments():
    cells = '<t:table-cell o:value-type="date" o:date-value="2026-02-13T12:00:00"/>'
    cells += '<t:table-cell o:value-type="time" o:time-value="PT13H05M00S"/>'
    rows = [[datetime(2026, 2, 13, 12), time(13, 5)]]
    for data in (workbook(plan=rows), open_workbook(plan=[f"<t:table-row>{cells}</t:table-row>"])):
        (row,) = worksheets_in(data, ReadOptions(sheet="plan"))[0].rows
        assert list(map(seconds_in, row)) == [(NOON, "no_zone"), (47_100, "time_of_day")]
