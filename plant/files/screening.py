"""Refusing a long file for its numbers and dates, long before all of it could be read.

A rough look down those columns picks out suspects, and the real reader judges their rows. So a
refusal here is one that a full reading would make too, and a miss only leaves it to that reading.
"""

import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from zipfile import ZipFile
from zoneinfo import ZoneInfo

from django.utils.translation import gettext as _

from plant.files.columns import DATES, NUMBERS, Column, Table
from plant.files.faults import Answers, CellError, Findings, PlantFileError, Remark
from plant.files.formats.sources import OLE, ZIP, Source, is_workbook, sheets_of, zipped_texts
from plant.files.formats.text import decode
from plant.files.parsing.cells import CellReader, UnansweredError
from plant.files.parsing.conventions import Conventions
from plant.files.parsing.dates import DAY_FIRST, MONTH_FIRST
from plant.files.parsing.grids import Grid
from plant.files.parsing.layout import find_grids
from plant.files.parsing.numbers import COMMA, POINT
from plant.files.sheets import Cell, Sheet
from plant.files.skimming import LONG, Skim, TextSkim, Whole, XlsxSkim, has_long_sheet

SUSPECTS = 200
"""For each column."""
GROUPING = str.maketrans("", "", ".,' \xa0\u202f")
USUAL_SERIAL = r"(?:3[7-9]|[4-6]\d)\d{3}\b"
"""A spreadsheet's number for a day from 2001 to 2091."""
WITH_YEAR = r"(?:\w{1,12}[-/., ]{1,2}){0,5}?20\d\d"
WITH_SHORT_YEAR = r"\d\d?[-/. ]\w{1,12}[-/. ]\d\d\b"
USUAL_DATE = re.compile(rf"\s*(?:{WITH_YEAR}|{WITH_SHORT_YEAR}|{USUAL_SERIAL}|$)")
EITHER_WAY = (Conventions(DAY_FIRST, POINT), Conventions(MONTH_FIRST, COMMA))


def screen(sources: list[Source], answers: Answers, table: Table | None) -> None:
    """Raises `PlantFileError` with the bad cells that it finds."""
    try:
        faults = list(_faults(sources, answers, table))
    except Exception:
        return  # A file that cannot be skimmed is left to the full reading, which names its fault.
    if faults:
        text = _("In a file this long, the other cells are checked once these are mended.")
        raise PlantFileError(Findings(faults=faults, warnings=[Remark(text)]))


def _faults(sources: list[Source], answers: Answers, table: Table | None) -> Iterator[Remark]:
    files = [file for source in sources for file in _unpacked(source)]
    if not any(map(_is_long, files)) or len({file.name for file in files}) < len(files):
        return
    skims = {file.name: _skim(file, answers.encoding) for file in files}
    rows: dict[str, dict[str, list[int]]] = defaultdict(dict)

    def grids() -> list[Grid]:
        sheets = [sheet for name, skim in skims.items() for sheet in skim.sheets(rows[name])]
        found = find_grids(sheets, table, answers, findings := Findings())
        return [] if findings.questions else found

    for grid in grids():
        if suspects := _suspect_rows(grid, skims[grid.sheet.file]):
            rows[grid.sheet.file][grid.sheet.title] = suspects
    for grid in grids() if any(rows.values()) else ():
        for number, cells in grid.rows:
            for column, cell in cells.items():
                if column.kind in (*NUMBERS, *DATES) and (cause := _cause(column, cell)):
                    yield grid.remark(cause, number, column.name, cell)


def _unpacked(source: Source) -> list[Source]:
    if not source.data.startswith(ZIP):
        return [source]
    archive = ZipFile(io.BytesIO(source.data))
    return [source] if is_workbook(archive) else zipped_texts(source.name, archive)


def _is_long(source: Source) -> bool:
    data = source.data
    if data.startswith(ZIP):
        return has_long_sheet(ZipFile(io.BytesIO(data)))
    return not data.startswith(OLE) and max(data.count(b"\n"), data.count(b"\r")) > LONG


def _skim(source: Source, encoding: str) -> Skim:
    def read(data: bytes) -> list[Sheet]:
        sheets = sheets_of([Source(source.name, data)], encoding, findings := Findings())
        if not findings.clean:
            raise PlantFileError(findings)
        return sheets

    if not _is_long(source):
        return Whole(read(source.data))
    if source.data.startswith(ZIP):
        return XlsxSkim(ZipFile(io.BytesIO(source.data)), read)
    return TextSkim(source.name, decode(source.name, source.data, encoding, Findings()))


def _suspect_rows(grid: Grid, skim: Skim) -> list[int]:
    rows: set[int] = set()
    for column, place in grid.header.places.items():
        if column.kind in (*NUMBERS, *DATES):
            texts = skim.column(grid.sheet.title, place, _usual_number(column))
            odd = (texts[text] for text in _suspects(column, texts))
            rows.update([row for row in odd if row > grid.header.row][:SUSPECTS])
    return sorted(rows)


def _usual_number(column: Column) -> str:
    if column.kind in DATES:
        return USUAL_SERIAL
    return rf"[1-9]\d{{0,{len(str(int(column.most))) - 2}}}<"


def _suspects(column: Column, texts: Iterable[str]) -> list[str]:
    """The longest first: among many long fractions, a huge number is still longer."""
    if column.kind in DATES:
        return [text for text in texts if not USUAL_DATE.match(text)]
    odd = [text for text in texts if text and not _in_range(column, text.translate(GROUPING))]
    return sorted(odd, key=len, reverse=True)


def _in_range(column: Column, digits: str) -> bool:
    return len(digits) < 20 and digits.isdecimal() and column.least <= int(digits) <= column.most


def _cause(column: Column, cell: Cell, ways: Iterable[Conventions] = (Conventions(),)) -> str:
    """Why the cell is bad under any conventions and time zone; empty if it may be good."""
    cause = ""
    for conventions in ways if cell != "" else ():
        try:
            CellReader(conventions, ZoneInfo("UTC")).read(column, cell)
        except CellError as error:
            cause = str(error)
        except UnansweredError:
            return _cause(column, cell, EITHER_WAY)
        else:
            return ""
    return cause
