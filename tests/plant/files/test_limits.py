"""What exceeds a limit is refused with that limit, and before it is parsed."""

from zoneinfo import ZoneInfo

import pytest

from plant import limits
from plant.files import PlantFileError, read_plant
from plant.files.formats import sources
from plant.files.formats.writing import OutputTable, csv_bytes, xlsx_bytes
from tests.support.reading import ORDERS, read, refused
from tests.support.spreadsheets import ods, xlsx, zipped


@pytest.mark.parametrize(
    ("quantity", "cause"),
    [
        ("1000000000000", "It must be from 1 to 10\u202f000\u202f000"),
        ("1e400", "It must be from 1 to"),
        ("-5", "It must be from 1 to"),
        ("1000001", "would fill 20001 racks"),
    ],
)
def test_a_huge_order_is_a_message(quantity, cause):
    assert cause in refused(f"{ORDERS}A,MAIN-21,{quantity},,,")


def test_the_racks_of_all_orders_are_limited():
    rows = [f"O{number},MAIN-21,1000000,,,\n" for number in range(51)]
    assert len(read(ORDERS + "".join(rows[:50])).orders) == 50
    assert "These orders would fill 1020000 racks" in refused(ORDERS + "".join(rows))


def test_smaller_racks_cannot_make_a_stored_order_too_large():
    stored = read(f"{ORDERS}A,MAIN-21,50000,,,")
    assert "50000 racks" in refused("code,rack_size\nMAIN-21,1", "boards.csv", over=stored)


def test_a_large_file_is_refused(tmp_path):
    with (tmp_path / "orders.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(PlantFileError, match="at most 20 MB"):
        read_plant(tmp_path)


def test_too_many_rows_or_columns_are_refused():
    assert "at most 200,000 rows" in refused(ORDERS + "A,MAIN-21,1\n" * limits.MAX_ROWS)
    assert "at most 256 columns" in refused(ORDERS + "x," * 300)


def test_a_row_that_stands_for_a_million_is_refused_unless_it_is_empty():
    row = '<table:table-row table:number-rows-repeated="1000000">{}</table:table-row>'
    full = row.format("<table:table-cell><text:p>A</text:p></table:table-cell>")
    empty = row.format('<table:table-cell table:number-columns-repeated="16384"/>')
    rows = [["number", "item", "quantity"], ["A", "MAIN-21", 1]]
    assert "at most 200,000 rows" in refused(ods({"orders": [*rows, full]}))
    assert len(read(ods({"orders": [*rows, empty]})).orders) == 1


@pytest.mark.parametrize(
    ("piece", "times", "cause"),
    [
        (b" ", 2**20 * 9, "Unpacked, the file may take at most"),
        (b"<row></row>", limits.MAX_ROWS + 100, "at most 200,000 rows"),
        (b"<a/>", 2**20, "cells"),
        (b'<!ENTITY a "b">', 1, "damaged"),
    ],
)
def test_a_swollen_workbook_is_not_parsed(monkeypatch, piece, times, cause):
    parsed = []
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**23)
    monkeypatch.setattr(limits, "MAX_CELLS", 200_000)
    monkeypatch.setattr(sources, "xlsx_sheets", lambda *given, **_: parsed.append(given))
    assert cause in refused(zipped({"[Content_Types].xml": "", "xl/sheet.xml": piece * times}))
    assert not parsed


def page(rows):
    return OutputTable("orders", ORDERS.strip().split(","), rows, ZoneInfo("UTC"))


SAVED_AS = {
    "csv": lambda rows: csv_bytes(page(rows)),
    "zip": lambda rows: zipped({"orders.csv": csv_bytes(page(rows))}),
    "xlsx": lambda rows: xlsx_bytes([page(rows)]),
    "openpyxl": lambda rows: xlsx({"Notes": [["Hello"]], "orders": [page([]).header, *rows]}),
}


@pytest.fixture(params=SAVED_AS)
def long_file(request):
    """Make a file of 200 good orders, followed by the given rows."""
    usual = [[f"O{n}", "MAIN-21", n + 1, None, "13/01/2027", 1] for n in range(200)]
    return lambda *rows: SAVED_AS[request.param]([*usual, *rows])


def test_a_long_file_is_refused_with_every_bad_value_in_its_last_rows(long_file):
    file = long_file(
        ["A", "MAIN-21", 10**12, None, None, 1],
        ["B", "MAIN-21", "1.000.000.000.000", None, "01/02/9999", 0],
        ["C", "MAIN-21", "n/a", 2958465, "soon", 1001],
    )
    message = refused(file)
    assert len(message.splitlines()) == 8
    assert "row 202, quantity “1000000000000”: It must be from 1" in message


def test_what_only_looks_odd_in_a_long_file_is_imported(long_file):
    rows = [["A", "MAIN-21", "1.2E+3", 20270105, "13-abr-27", "2.00"], ["Total", None, 10**9]]
    orders = read(long_file(*rows)).orders
    assert (len(orders), orders[-1].quantity) == (201, 1200)
