"""XLSX and XLS workbooks.

Number formats matter: only they distinguish a date from midnight on that date, and 007 from 7.
"""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import repeat
from typing import Any

import openpyxl
import xlrd
from openpyxl.utils import column_index_from_string

from plant.files.parsing.dates import to_the_second
from plant.files.sheets import Cell, Merged, Sheet, SizeLimit

UNCALCULATED = "#FORMULA!"
"""Stands for a formula that was saved without its result."""
LITERALS = re.compile(r'"[^"]*"|\[\$[^\]]*\]|\\.')
MERGE = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')


def xlsx_sheets(name: str, data: bytes, size_limit: SizeLimit, *, formulas: bool) -> list[Sheet]:
    """Read every sheet. With `formulas`, a second pass finds formulas that have no result."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        results = _open_xlsx(data, data_only=True)
        sources = _open_xlsx(data, data_only=False) if formulas else repeat(None)
        sheets = []
        for sheet, source in zip(results, sources, strict=False):
            lines = size_limit.take(name, enumerate(_xlsx_rows(sheet, source), 1))
            lines = size_limit.fill_down(name, lines, _xlsx_merged(sheet))
            sheets.append(Sheet(name, sheet.title, lines, hidden=sheet.sheet_state != "visible"))
    return sheets


def xls_sheets(name: str, data: bytes, size_limit: SizeLimit) -> list[Sheet]:
    book: Any = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    size_limit.expect(name, sum(sheet.nrows for sheet in book.sheets()))
    sheets = []
    for sheet in book.sheets():
        merged = ((left, top + 1, bottom) for top, bottom, left, _right in sheet.merged_cells)
        lines = size_limit.take(name, enumerate(_xls_rows(book, sheet), 1))
        lines = size_limit.fill_down(name, lines, merged)
        sheets.append(Sheet(name, sheet.name, lines, hidden=bool(sheet.visibility)))
    return sheets


def _open_xlsx(data: bytes, *, data_only: bool) -> list[Any]:
    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False
    )
    sheets: list[Any] = list(book.worksheets)
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs state too small a range, which would cut rows
    return sheets


def _xlsx_merged(sheet: Any) -> Iterator[Merged]:
    """Find merged cells in the XML, because openpyxl omits them in read-only mode."""
    with sheet._get_source() as source:
        for letters, first, last in MERGE.findall(source.read()):
            yield (
                column_index_from_string(letters.decode()) - 1,
                int(first),
                max(int(first), int(last)),
            )


def _xlsx_rows(sheet: Any, source: Any) -> Iterator[list[Cell]]:
    formulas = source.iter_rows() if source else repeat(())
    for row, written in zip(sheet.iter_rows(), formulas, strict=False):
        cells = [
            "" if cell.value is None else _as_shown(cell.value, cell.number_format) for cell in row
        ]
        for index, cell in enumerate(written):
            if cell.data_type == "f" and cells[index] == "" and row[index].data_type == "n":
                cells[index] = UNCALCULATED
        yield cells


def _xls_rows(book: Any, sheet: Any) -> Iterator[list[Cell]]:
    for row in sheet.get_rows():
        yield [_xls_cell(book, cell) for cell in row]


def _xls_cell(book: Any, cell: Any) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[cell.value])
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype not in (xlrd.XL_CELL_DATE, xlrd.XL_CELL_NUMBER):
        return str(cell.value)
    value = cell.value
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= value < 2_958_465:  # to the year 9999
        value = xlrd.xldate_as_datetime(value, book.datemode)
    style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return _as_shown(value, style.format_str if style else "")


def _as_shown(value: object, style: str) -> Cell:
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, timedelta):
        value = datetime(1899, 12, 31) + value  # noqa: DTZ001
    if isinstance(value, datetime):
        value = to_the_second(value)
        if value.year <= 1904 and re.search("[hH]", style):  # a time alone, perhaps 24:00
            return value.time()
        bare = value.time() == time() and not re.search("[hH]", LITERALS.sub("", style))
        return value.date() if bare else value
    if isinstance(value, int | float):
        padded = style.startswith("00") and not style.strip("0") and value % 1 == 0
        return f"{int(value):0{len(style)}}" if padded else value
    return value if isinstance(value, time) else str(value).replace("_x000D_", "\r")
