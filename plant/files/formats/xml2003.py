"""Excel 2003's XML spreadsheets, which many systems still export under the name `.xls`."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from xml.etree.ElementTree import Element, fromstring

from plant import limits
from plant.files.formats.typed import UNCALCULATED, as_shown, number_as_shown
from plant.files.sheets import Cell, Line, Merged, Sheet, SizeLimit

NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"
NAMED_FORMATS = {
    **dict.fromkeys(("Short Date", "Medium Date", "Long Date"), "yyyy-mm-dd"),
    **dict.fromkeys(("Short Time", "Medium Time", "Long Time"), "hh:mm"),
    "General Date": "yyyy-mm-dd hh:mm",
    **dict.fromkeys(("General Number", "Currency", "Euro Currency", "Fixed", "Scientific"), ""),
    **dict.fromkeys(("Percent", "Yes/No", "True/False", "On/Off"), ""),
}
BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[0-9a-fA-F]+);)")


def xml2003_sheets(name: str, text: str, size_limit: SizeLimit) -> list[Sheet]:
    book = fromstring(BARE_AMPERSAND.sub("&amp;", text.lstrip()))
    from_1904 = book.find("{*}ExcelWorkbook/{*}Date1904") is not None
    formats = {
        _attribute(style, "ID"): NAMED_FORMATS.get(code := _attribute(each, "Format"), code)
        for style in book.iterfind("{*}Styles/{*}Style")
        for each in style.iterfind("{*}NumberFormat")
    }
    sheets = []
    for sheet in book.iterfind("{*}Worksheet"):
        merged: list[Merged] = []
        lines = size_limit.take(name, _rows(sheet, formats, merged, from_1904))
        lines = size_limit.fill_down(name, lines, merged)
        hidden = "Hidden" in sheet.findtext("{*}WorksheetOptions/{*}Visible", "")
        title = _attribute(sheet, "Name")
        sheets.append(Sheet(name, title, lines, hidden=hidden, from_1904=from_1904))
    return sheets


def _rows(
    sheet: Element, formats: Mapping[str, str], merged: list[Merged], from_1904: bool
) -> Iterator[Line]:
    """Yield the sheet's rows, and add its merged cells to `merged`."""
    number = 0
    for row in sheet.iterfind("{*}Table/{*}Row"):
        number, index = int(_attribute(row, "Index") or number + 1), 0
        cells: list[Cell] = []
        for cell in row.iterfind("{*}Cell"):
            index = int(_attribute(cell, "Index") or index + 1)
            value = _value(cell, formats.get(_attribute(cell, "StyleID"), ""), from_1904)
            if value != "":
                cells += [""] * min(index - 1 - len(cells), limits.MAX_COLUMNS) + [value]
                if down := int(_attribute(cell, "MergeDown") or 0):
                    merged.append((len(cells) - 1, number, number + down))
            index += int(_attribute(cell, "MergeAcross") or 0)
        yield number, cells
        number += int(_attribute(row, "Span") or 0)


def _value(cell: Element, style: str, from_1904: bool) -> Cell:
    if (data := cell.find("{*}Data")) is None:
        return UNCALCULATED if _attribute(cell, "Formula") else ""
    text = "".join(data.itertext()).strip()
    with suppress(ValueError):
        match _attribute(data, "Type"):
            case "Number":
                return number_as_shown(float(text), style, from_1904=from_1904)
            case "DateTime":
                return as_shown(datetime.fromisoformat(text.removesuffix("Z")), style)
            case "Boolean":
                return str(text == "1")
    return text


def _attribute(element: Element, name: str) -> str:
    return element.get(f"{{{NAMESPACE}}}{name}") or element.get(name, "")
