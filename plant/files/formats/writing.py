"""Tables as CSV and XLSX. Users' text is never written so that a spreadsheet would run it."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile
from zoneinfo import ZoneInfo

from xlsxwriter import Workbook

from plant.files.columns import Kind, Table
from plant.files.formats.text import escape
from plant.files.parsing.dates import DAY_NAMES
from plant.files.parsing.numbers import number_text
from plant.files.records import records_of
from plant.files.tables import TABLES
from plant.spec import PlantSpec

SHEET_NAME_LENGTH = 31


@dataclass(frozen=True)
class OutputTable:
    """One table to write. Its datetimes must be aware, and are written in `zone`."""

    name: str
    header: Sequence[str]
    rows: Iterable[Sequence[object]]
    zone: ZoneInfo
    text_columns: Sequence[int] = ()
    """The columns to format as text, so that a code typed there keeps its leading zeros."""


def plant_pages(
    plant: PlantSpec, tables: Iterable[Table] = TABLES.values(), *, translated: bool = False
) -> list[OutputTable]:
    records, pages = records_of(plant), []
    for table in tables:
        columns = table.columns_for(records[table.name].values())
        names = [column.name for column in columns]
        rows = [[record[name] for name in names] for record in records[table.name].values()]
        codes = [place for place, column in enumerate(columns) if column.kind is Kind.CODE]
        title, header = (
            (table.title, [c.title for c in columns]) if translated else (table.name, names)
        )
        pages.append(OutputTable(title, header, rows, plant.zone, codes))
    return pages


def cell_text(value: object, zone: ZoneInfo) -> str:
    """Format a value so that the file reader reads exactly the same value back."""
    match value:
        case None:
            return ""
        case float():
            return number_text(value)
        case datetime():
            local = value.astimezone(zone)
            shown = local if _is_ambiguous_time(local) else local.replace(tzinfo=None)
            return shown.isoformat(" ", "auto" if local.second or local.microsecond else "minutes")
        case time():
            return value.isoformat("seconds" if value.second else "minutes")
        case (str(), *_):
            return ", ".join(map(str, value))
        case tuple():
            return " ".join(DAY_NAMES[day] for day in value)
        case _:
            return str(value)


def csv_bytes(page: OutputTable) -> bytes:
    """Write a CSV file. Non-ASCII text gets a byte-order mark, which Excel needs for UTF-8."""
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(page.header)
    writer.writerows([_csv_cell(value, page.zone) for value in row] for row in page.rows)
    text = file.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def zip_bytes(pages: Iterable[OutputTable]) -> bytes:
    file = io.BytesIO()
    with ZipFile(file, "w", ZIP_DEFLATED) as archive:
        for page in pages:
            archive.writestr(f"{page.name}.csv", csv_bytes(page))
    return file.getvalue()


def xlsx_bytes(pages: Iterable[OutputTable]) -> bytes:
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        styles = {
            "header": book.add_format({"bold": True, "bottom": 1}),
            "text": book.add_format({"num_format": "@"}),
            "date": book.add_format({"num_format": "yyyy-mm-dd"}),
            "minutes": book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
            "seconds": book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
        }
        taken = {"history"}  # Excel keeps this name for itself
        for page in pages:
            _write_sheet(book.add_worksheet(_sheet_name(page.name, taken)), page, styles)
    return file.getvalue()


def _csv_cell(value: object, zone: ZoneInfo) -> str:
    text = cell_text(value, zone)
    return text if isinstance(value, int | float) else escape(text)


def _is_ambiguous_time(local: datetime) -> bool:
    return local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()


def _sheet_name(wanted: str, taken: set[str]) -> str:
    base = re.sub(r"[\[\]:*?/\\']", "_", wanted)
    name, copy = base[:SHEET_NAME_LENGTH], 1
    while name.lower() in taken:
        copy += 1
        name = f"{base[: SHEET_NAME_LENGTH - 4]} {copy}"
    taken.add(name.lower())
    return name


def _write_sheet(sheet: Any, page: OutputTable, styles: dict[str, Any]) -> None:
    for place, title in enumerate(page.header):
        style = styles["text"] if place in page.text_columns else None
        sheet.set_column(place, place, max(19, len(title) + 2), style)
        sheet.write_string(0, place, title, styles["header"])
    sheet.freeze_panes(1, 0)
    for number, row in enumerate(page.rows, 1):
        for place, value in enumerate(row):
            _write_cell(sheet, (number, place), value, page.zone, styles)


def _write_cell(
    sheet: Any, place: tuple[int, int], value: object, zone: ZoneInfo, styles: dict[str, Any]
) -> None:
    """Write a number or a date if a spreadsheet can store it exactly, and text otherwise."""
    if isinstance(value, datetime):
        local = value.astimezone(zone)
        if not (local.microsecond or _is_ambiguous_time(local)):
            style = styles["seconds" if local.second else "minutes"]
            sheet.write_datetime(*place, local.replace(tzinfo=None), style)
            return
    elif isinstance(value, date):
        sheet.write_datetime(*place, value, styles["date"])
        return
    elif isinstance(value, int | float) and float(f"{value:.15g}") == value:
        sheet.write_number(*place, value)
        return
    if text := cell_text(value, zone):
        # XlsxWriter takes text between <r> and </r> for its own markup; reading trims the space.
        sheet.write_string(*place, f"{text} " if text.startswith("<r>") else text)
