"""What only a workbook can hold: formats, merged cells, hidden lines and formulas."""

import re
from datetime import date, time, timedelta

import openpyxl
import pytest
import xlwt
from openpyxl.utils.datetime import MAC_EPOCH
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

from reassign_service.files import export
from reassign_service.files.options import FileError
from tests.support.files import (
    account_of,
    as_strict,
    costs_in,
    open_cell,
    open_workbook,
    parts_of,
    saved,
    workbook,
    zipped,
)


def xlsx(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book, book.active


@pytest.mark.parametrize(
    ("value", "number_format", "id"),
    [
        (230, "00000", "00230"),
        (1234567, "000-000", "1234-567"),
        (7, '"E"000', "E007"),
        (1234, "#,##0.00", "1234"),
        (date(2025, 3, 4), "dd/mm/yyyy", "04/03/2025"),
        (date(2025, 3, 4), "[$-409]ddd d mmm yy;@", "Tue 4 Mar 25"),
        (date(2025, 3, 4), "mm-dd-yy", "2025-03-04"),
        (time(13, 5), "h:mm AM/PM", "1:05 PM"),
    ],
)
def test_an_id_is_what_the_sheet_shows(value, number_format, id):
    book, sheet = xlsx([["Worker", value], ["Ann", 4]])
    sheet["B1"].number_format = number_format
    assert costs_in(saved(book)) == {("Ann", id): 4}


def test_times_count_in_minutes():
    rows = [[None, "a", "b"], ["Ann", time(1, 30), timedelta(hours=26)]]
    assert costs_in(workbook(plan=rows)) == {("Ann", "a"): 90, ("Ann", "b"): 1560}


def test_a_total_may_be_a_formula_without_its_result():
    rows = [[None, "a", "b"], ["Ann", 1, 2], ["Total", "=SUM(B2)", "=SUM(C2)"]]
    assert costs_in(workbook(plan=rows)) == {("Ann", "a"): 1, ("Ann", "b"): 2}


def test_a_merged_name_holds_for_its_rows_and_a_merged_title_for_nothing():
    book, sheet = xlsx([["March"], ["worker", "job", "cost"], ["Ann", "a", 1], [None, "b", 2]])
    sheet.merge_cells("A1:C1")
    sheet.merge_cells("A3:A4")
    assert costs_in(saved(book)) == {("Ann", "a"): 1, ("Ann", "b"): 2}


def unusual_xlsx():
    book, sheet = xlsx([["Staff", "a", "b", "old"], [17, 5, None, 1], [99, 1, 1, 1]])
    sheet["A2"].number_format = "0000"
    sheet.merge_cells("B2:C2")
    sheet.row_dimensions[3].hidden = True
    sheet.column_dimensions["D"].hidden = True
    return saved(book)


def unusual_xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("plan")
    for column, cells in enumerate([("Staff", 99), ("a", 1), ("b", 1), ("old", 1)]):
        sheet.write(0, column, cells[0])
        sheet.write(2, column, cells[1])
    sheet.write(1, 0, 17, xlwt.easyxf(num_format_str="0000"))
    sheet.write_merge(1, 1, 1, 2, 5)
    sheet.write(1, 3, 1)
    sheet.row(2).hidden = sheet.col(3).hidden = True
    return saved(book)


def unusual_ods():
    number = '<t:table-cell o:value-type="float" o:value="{}" {}><x:p>{}</x:p></t:table-cell>'.format
    merged = number(5, 't:number-columns-spanned="2"', 5) + "<t:covered-table-cell/>"
    ones = number(1, 't:number-columns-repeated="3"', 1)
    rows = [
        '<t:table-column t:number-columns-repeated="3"/><t:table-column t:visibility="collapse"/>',
        ["Staff", "a", "b", "old"],
        f"<t:table-row>{number(17, '', '0017')}{merged}{open_cell(1)}</t:table-row>",
        f'<t:table-row t:visibility="filter">{open_cell(99)}{ones}</t:table-row>',
    ]
    return open_workbook(plan=rows)


@pytest.mark.parametrize("make", [unusual_xlsx, unusual_xls, unusual_ods])
def test_every_format_shows_the_same(make):
    assert costs_in(make(), hidden="skip") == {("0017", "a"): 5, ("0017", "b"): 5}
    assert len(costs_in(make())) == 6
    assert "hidden was read too: row 3 and column D" in account_of(make())


def test_repeated_cells_are_counted_before_they_are_built():
    cells = '<t:table-cell o:value-type="float" o:value="1" t:number-columns-repeated="16000"/>'
    rows = [f'<t:table-row t:number-rows-repeated="1000000">{cells}</t:table-row>']
    with pytest.raises(FileError, match="more than 100,000 cells"):
        costs_in(open_workbook(plan=rows), most_cells=100_000)


def formatted_xlsx(days, number_format, from_1904):
    book, sheet = xlsx([["worker", "job", "cost"], ["Ann", "a", days]])
    book.epoch = MAC_EPOCH if from_1904 else book.epoch
    sheet["C2"].number_format = number_format
    return saved(book)


def formatted_xls(days, number_format, from_1904):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    sheet = book.add_sheet("plan")
    for position, text in enumerate(["worker", "job", "cost", "Ann", "a"]):
        sheet.write(*divmod(position, 3), text)
    sheet.write(1, 2, days, xlwt.easyxf(num_format_str=number_format))
    return saved(book)


@pytest.mark.parametrize("write", [formatted_xlsx, formatted_xls])
@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("number_format", ["h:mm", "[h]:mm:ss", "[H]", "[mm]", "[ss].00", "[Red][m]:ss;-[m]:ss"])
def test_a_duration_is_its_own_number_of_minutes(write, from_1904, number_format):
    for minutes in (-30, -3000, 90, 26 * 60, 60 * 1440, 61 * 1440 + 1):
        assert costs_in(write(minutes / 1440, number_format, from_1904)) == {("Ann", "a"): minutes}


@pytest.mark.parametrize(("stored", "minutes"), [("-PT00H30M00S", -30), ("PT1440H", 86_400), ("P0Y0M1DT2M", 1442)])
def test_a_duration_in_ods(stored, minutes):
    cell = f'<t:table-cell o:value-type="time" o:time-value="{stored}"/>'
    row = f"<t:table-row>{open_cell('Ann')}{open_cell('a')}{cell}</t:table-row>"
    assert costs_in(open_workbook(plan=[["worker", "job", "cost"], row])) == {("Ann", "a"): minutes}


def test_a_negative_time_as_text():
    assert costs_in("worker,job,cost\nAnn,a,-0:30\nBo,a,1:00\n") == {("Ann", "a"): -30, ("Bo", "a"): 60}


def test_strict_open_xml():
    assert costs_in(as_strict(unusual_xlsx()), hidden="skip") == {("0017", "a"): 5, ("0017", "b"): 5}
    book, _ = xlsx([["Worker", date(2025, 3, 4), "b"], ["Ann", time(1, 30), timedelta(hours=26)]])
    book.iso_dates = True
    assert costs_in(as_strict(saved(book))) == {("Ann", "2025-03-04"): 90, ("Ann", "b"): 1560}


def with_shared_string(data, xml):
    """Cell B1 gets this text from the table of strings, where Excel keeps all text."""
    parts = parts_of(data)
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = re.sub(rb'<c r="B1".*?</c>', b'<c r="B1" t="s"><v>0</v></c>', parts[sheet])
    parts["xl/sharedStrings.xml"] = f'<sst xmlns="{SHEET_MAIN_NS}"><si>{xml}</si></sst>'.encode()
    listed = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{SHARED_STRINGS}"/></Types>'
    parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace(b"</Types>", listed.encode())
    return zipped(parts)


@pytest.mark.parametrize(
    ("stored", "id"),
    [
        ("Night_x000D_\nshift", "Night shift"),
        ("a_x005F_x000D_", "a_x000D_"),
        ("ax005F_b", "ax005F_b"),
        ("a_xD83D__xde00_", "a\U0001f600"),
    ],
)
def test_an_escape_is_its_character(stored, id):
    inline = saved(xlsx([["Worker", stored], ["Ann", 4]])[0])
    shared = with_shared_string(inline, f"<r><t>{stored[:1]}</t></r><r><t>{stored[1:]}</t></r><rPh><t>sound</t></rPh>")
    assert costs_in(inline) == costs_in(shared) == costs_in(as_strict(shared)) == {("Ann", id): 4}


@pytest.mark.parametrize("id", ["a\uffffb", "\ufffe", "a_x000D_", "_x005F_x0041_", "_x0041\uffff", "<&>"])
def test_an_id_survives_an_export(id):
    matching = {"pairs": [{"worker": id, "job": "a", "cost": 2.0}], "waiting_jobs": [], "idle_workers": []}
    assert costs_in(export.as_file(matching, "xlsx")) == {(id, "a"): 2}
