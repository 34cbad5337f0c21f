"""Finds the data rows under a header, and assigns their cells to columns."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from django.utils.translation import gettext as _

from plant.files.columns import DATES, NUMBERS, Column, Kind, Table, spellings
from plant.files.faults import CellError, Findings, Remark, listed
from plant.files.orders import ORDERS, STATUS
from plant.files.parsing.dates import DAYS_1900_TO_1904, as_week, date_readings, read_time
from plant.files.parsing.furniture import is_page_text, is_total, title_of
from plant.files.parsing.headers import Header, has_other_unit
from plant.files.parsing.meanings import status_of
from plant.files.parsing.numbers import number_readings
from plant.files.parsing.placeholders import means_no_date
from plant.files.sheets import PRINTED, Cell, Line, Sheet
from plant.files.tables import SETTING_VALUES, SETTINGS
from plant.files.words import heading, plain

Row = tuple[int, dict[Column, Cell]]
MAX_VALUE_SHOWN = 60
CANCELLED = re.compile(r"\b(cancell?ed|cancelad[oa]|anulad[oa])\b", re.IGNORECASE)
WEEK_HEADING = re.compile(r"\b(week|wk|cw|kw|semana|sem)\b")
LARGEST_SERIAL = 100_000
"""A smaller number, in a column of dates, is a spreadsheet's count of days."""
STATUS_HEADINGS = spellings(STATUS.name, STATUS.aliases)
SETTING_NAMES = {
    name: column for column in SETTING_VALUES for name in spellings(column.name, column.aliases)
}


@dataclass(frozen=True)
class Grid:
    """The rows of one table in one sheet."""

    header: Header
    rows: list[Row]

    @property
    def table(self) -> Table:
        return self.header.table

    @property
    def sheet(self) -> Sheet:
        return self.header.sheet

    def title(self, column: str) -> str:
        """Return the heading that the column has in the sheet."""
        positions = (at for each, at in self.header.positions.items() if each.name == column)
        return next((self.header.titles[at] for at in positions), column)

    def remark(self, text: str, row: int, column: str = "", value: object = "") -> Remark:
        shown = " ".join(str(value).split())
        shown = shown if len(shown) <= MAX_VALUE_SHOWN else f"{shown[:MAX_VALUE_SHOWN]}…"
        return Remark(text, self.sheet.label, row, self.title(column), shown)


def grid_under(header: Header, findings: Findings) -> Grid:
    _report_columns(header, findings)
    rows = [(number, _by_column(header, cells)) for number, cells in _data(header, findings)]
    rows = [(number, row) for number, row in rows if any(cell != "" for cell in row.values())]
    _report_rows_above(header, rows, findings)
    if header.table is SETTINGS:
        rows = list(_settings(Grid(header, rows), findings))
    return Grid(header, rows)


def _by_column(header: Header, cells: list[Cell]) -> dict[Column, Cell]:
    cells = cells + [""] * (len(header.titles) - len(cells))
    row = {column: cells[position] for column, position in header.positions.items()}
    for column, cell in row.items():
        if column.kind in DATES and cell != "":
            row[column] = _date_cell(header, column, cell)
    for column, position in header.time_positions.items():
        if cells[position] != "" and not _is_timeless(column, row[column], cells[position]):
            row[column] = _joined(row[column], cells[position])
    return row


def _date_cell(header: Header, column: Column, cell: Cell) -> Cell:
    """Apply what the heading or the workbook says about its dates."""
    if WEEK_HEADING.search(plain(header.titles[header.positions[column]]).replace("_", " ")):
        cell = as_week(cell)
    if header.sheet.from_1904 and isinstance(cell, int | float) and 0 < cell < LARGEST_SERIAL:
        return cell + DAYS_1900_TO_1904
    return cell


def _is_timeless(column: Column, day: Cell, clock: Cell) -> bool:
    """Whether there is no date, and the time beside it is only a filler."""
    return means_no_date(column, day) or (day == "" and not str(clock).strip("0:"))


def _joined(day: Cell, clock: Cell) -> str:
    """Join a date cell and a time cell into one text, to be read as a datetime."""
    readings = set(date_readings(day).values())
    if len(readings) == 1 and (isinstance(day, date) or number_readings(str(day))):
        day = str(readings.pop()).removesuffix(" 00:00:00")
    if ":" not in str(clock):
        with suppress(CellError):
            clock = read_time(clock)
    return f"{day} {clock}"


def _report_columns(header: Header, findings: Findings) -> None:
    label, titles = header.sheet.label, header.titles
    findings.questions += filter(None, header.column_questions())
    for title in header.repeated():
        text = _("Two columns have this heading. Rename or delete one.")
        findings.faults.append(Remark(text, label, header.row, title))
    for column, position in header.positions.items():
        _check_unit(header, column, header.row, titles[position], findings)
        if column.name in header.chosen_titles:
            text = _("The column “%(title)s” was read as %(column)s.")
            words = {"title": titles[position], "column": column.title}
            findings.conventions.append(Remark(text % words, label))
    for column, position in header.time_positions.items():
        text = _("The column “%(title)s” was read as the time of %(column)s.")
        words = {"title": titles[position], "column": column.title}
        findings.conventions.append(Remark(text % words, label))
    if header.unread:
        unread = listed(titles[position] for position in header.unread)
        findings.warnings.append(Remark(_("Columns not read: %(all)s.") % {"all": unread}, label))
    if absent := listed(column.title for column in header.absent if column.required):
        findings.warnings.append(Remark(_("Columns not found: %(all)s.") % {"all": absent}, label))


def _check_unit(header: Header, column: Column, row: int, note: str, findings: Findings) -> None:
    if has_other_unit(column, note):
        text = _("This is not the unit of %(column)s. Convert the values and take this note out.")
        if column.kind in DATES:
            text = _("Times in %(column)s are the plant's. Take this note out; end UTC times in Z.")
        label = header.sheet.label
        findings.faults.append(Remark(text % {"column": column.title}, label, row, note))


def _report_rows_above(header: Header, rows: list[Row], findings: Findings) -> None:
    """Report data above the header, as happens when a sheet is sorted with its header.

    It is an error if the row refers to a code that a row below also uses, and otherwise a warning.
    """
    above, label = header.sheet.lines[: header.line], header.sheet.label
    for number, cells in above:
        if _looks_like_data(row := _by_column(header, cells)):
            codes = [column for column in row if column.refers]
            sure = any(row[column] == below[column] for column in codes for _at, below in rows)
            text = _("This looks like data, but it is above the header. Move it below.")
            (findings.faults if sure else findings.warnings).append(Remark(text, label, number))
    if above:
        text = _("The header is row %(row)s; what is above it was not read.") % {"row": header.row}
        findings.conventions.append(Remark(text, label))


def _looks_like_data(row: dict[Column, Cell]) -> bool:
    required = {column: cell for column, cell in row.items() if column.required}
    figures = [
        date_readings(cell) if column.kind in DATES else number_readings(str(cell))
        for column, cell in required.items()
        if column.kind in (*DATES, *NUMBERS)
    ]
    return len(required) > 1 and "" not in required.values() and bool(figures) and all(figures)


def _data(header: Header, findings: Findings) -> list[Line]:
    sheet, titles = header.sheet, header.sheet.lines[header.line][1]
    page_titles = {title_of(cells) for _number, cells in sheet.lines[: header.line]} - {""}
    data: list[Line] = []
    notices: dict[str, list[int]] = defaultdict(list)
    for index, (number, cells) in enumerate(sheet.lines[header.line + 1 :]):
        if cells in (titles, ["```"]):  # a printed page's header, or the end of a chat's quotation
            continue
        if index == 0 and _is_units(header, cells):
            findings.warnings.append(Remark(_("Not read: a row of units."), sheet.label, number))
            for column, unit in _by_column(header, cells).items():
                _check_unit(header, column, number, f"({str(unit).strip('()[]')})", findings)
        elif is_total(header, cells, data):
            notices[_("Not read: a row of totals.")].append(number)
        elif is_page_text(header, cells, page_titles):
            notices[_("Not read: a title or a footer.")].append(number)
        elif _is_cancelled(header, cells):
            notices[_("Not read: a row whose status is cancelled.")].append(number)
        elif _is_split(header, number, cells):
            text = _(
                "The row has more cells than the header. "
                "A value that contains “%(separator)s” must be in quotation marks."
            ) % {"separator": sheet.separator}
            findings.faults.append(Remark(text, sheet.label, number))
        else:
            data.append((number, cells))
            if doubt := _doubt(header, cells):
                notices[doubt].append(number)
    for text, (first, *others) in notices.items():
        more = " " + _("More such rows: %(count)s.") % {"count": len(others)} if others else ""
        findings.warnings.append(Remark(text + more, sheet.label, first))
    if data and data[-1][0] == sheet.lines[-1][0] and _is_truncated(header):
        text = _("The last row has fewer cells than the others. Check that the file is whole.")
        findings.warnings.append(Remark(text, sheet.label, sheet.lines[-1][0]))
    return data


def _doubt(header: Header, cells: list[Cell]) -> str:
    """Return a warning about the unread cells of a row that is read, if there is one."""
    separator, width = header.sheet.separator, max(len(header.titles), 3)
    for note in (str(cells[at]) for at in header.unread if at < len(cells)):
        if separator and any(each.count(separator) >= width - 1 for each in note.splitlines()[1:]):
            return _(
                "A quoted cell here seems to swallow the next rows. Check its quotation marks."
            )
        if header.table is ORDERS and CANCELLED.search(note):
            return _("A column that is not read says “cancelled” here.")
    return ""


def _is_cancelled(header: Header, cells: list[Cell]) -> bool:
    """Whether a stop, a receipt or the like is cancelled. Orders have statuses of their own."""
    return header.table is not ORDERS and any(
        status_of(cells[at], {}) == "cancelled" and heading(header.titles[at]) in STATUS_HEADINGS
        for at in header.unread
        if at < len(cells)
    )


def _is_split(header: Header, number: int, cells: list[Cell]) -> bool:
    """Whether a separator inside a value, such as a decimal comma, may have moved its cells."""
    sheet = header.sheet
    if sheet.separator in ("", "\t", PRINTED) or sheet.widths[number] <= sheet.widths[header.row]:
        return False
    if len(cells) > len(header.titles):
        return True
    digits = [str(cell).isdigit() for cell in cells]
    if sheet.separator != "," or not any(map(all, pairwise(digits))):
        return False
    last = len(header.titles) - 1
    into_spare = len(cells) > last and last in header.unread and digits[last]
    return into_spare or sheet.widths[number] > sheet.widths[sheet.lines[header.line + 1][0]]


def _is_truncated(header: Header) -> bool:
    sheet = header.sheet
    if sheet.separator in ("", "\t", PRINTED) or len(sheet.lines) - header.line < 3:
        return False
    *others, last = (sheet.widths[number] for number, _cells in sheet.lines[header.line :])
    return last < min(others) and sheet.lines[-1][1] != ["```"]


def _is_units(header: Header, cells: list[Cell]) -> bool:
    """Whether the row only gives units: it has no code and no digit."""
    codes = [
        at
        for column, at in header.positions.items()
        if column.kind is Kind.CODE and column.required
    ]
    unnamed = bool(codes) and all(at >= len(cells) or cells[at] == "" for at in codes)
    return unnamed and not any(map(str.isdigit, "".join(map(str, cells))))


def _settings(grid: Grid, findings: Findings) -> Iterator[Row]:
    """Yield each setting as a row of one cell, whose column gives the type of its value."""
    name, value = SETTINGS.columns
    unknown = []
    missing = {column for column in SETTING_VALUES if column.required}
    for number, row in grid.rows:
        if column := SETTING_NAMES.get(heading(str(row[name]))):
            missing.discard(column)
            yield number, {column: row.get(value, "")}
        else:
            text = _("There is no such setting. The settings are %(known)s.")
            known = listed(column.name for column in SETTING_VALUES)
            unknown.append(grid.remark(text % {"known": known}, number, name.name, row[name]))
    # With a setting missing, an unknown one is probably its misspelling.
    (findings.faults if missing else findings.warnings).extend(unknown)
