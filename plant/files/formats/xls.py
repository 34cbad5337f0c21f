"""Excel's binary XLS workbooks."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd
from xlrd.biffh import XLRDError

from plant.files.formats.typed import built_in_format, number_as_shown
from plant.files.sheets import Cell, Sheet, SizeLimit


def xls_sheets(name: str, data: bytes, size_limit: SizeLimit) -> list[Sheet]:
    book = _open(data)
    size_limit.expect(name, sum(sheet.nrows for sheet in book.sheets()))
    sheets = []
    for sheet in book.sheets():
        merged = ((left, top + 1, bottom) for top, bottom, left, _right in sheet.merged_cells)
        lines = size_limit.take(name, enumerate(_rows(book, sheet), 1))
        lines = size_limit.fill_down(name, lines, merged)
        hidden, from_1904 = bool(sheet.visibility), bool(book.datemode)
        sheets.append(Sheet(name, sheet.name, lines, hidden=hidden, from_1904=from_1904))
    return sheets


def _open(data: bytes) -> Any:
    """Open the workbook with its styles or, if xlrd rejects those, without them."""
    options: dict[str, Any] = {
        "file_contents": data,
        "ragged_rows": True,
        "logfile": io.StringIO(),
        # Some report writers leave harmless faults in the container, which Excel ignores too.
        "ignore_workbook_corruption": True,
    }
    try:
        return xlrd.open_workbook(formatting_info=True, **options)
    except (AssertionError, LookupError, XLRDError):
        return xlrd.open_workbook(**options)


def _rows(book: Any, sheet: Any) -> Iterator[list[Cell]]:
    for row in sheet.get_rows():
        yield [_cell(book, cell) for cell in row]


def _cell(book: Any, cell: Any) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[cell.value])
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype not in (xlrd.XL_CELL_DATE, xlrd.XL_CELL_NUMBER):
        return str(cell.value)
    return number_as_shown(cell.value, _number_format(book, cell), from_1904=bool(book.datemode))


def _number_format(book: Any, cell: Any) -> str:
    if cell.xf_index is None or cell.xf_index >= len(book.xf_list):
        return "yyyy-mm-dd" if cell.ctype == xlrd.XL_CELL_DATE else ""
    key = book.xf_list[cell.xf_index].format_key
    return getattr(book.format_map.get(key), "format_str", "") or built_in_format(key)
