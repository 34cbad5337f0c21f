"""OpenDocument spreadsheets, streamed: one element may stand for a million equal rows."""

import re
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import IO
from xml.etree.ElementTree import Element, iterparse

from plant import limits
from plant.files.parsing.dates import SERIAL_ZERO, to_the_second
from plant.files.sheets import Cell, Line, Merged, Sheet, SizeLimit

TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
DURATION = re.compile(r"PT(\d+)H(\d+)M(\d+(?:\.\d+)?)S")
SPACES = {f"{TEXT}s": " ", f"{TEXT}tab": "\t", f"{TEXT}line-break": "\n"}


def ods_sheets(name: str, content: IO[bytes], size_limit: SizeLimit) -> list[Sheet]:
    sheets, number = [], 1
    lines: list[Line] = []
    merged: list[Merged] = []
    hidden_styles: set[str] = set()
    for _, element in iterparse(content):
        if element.tag == f"{TABLE}table-row":
            repeats = int(element.get(f"{TABLE}number-rows-repeated", 1))
            if cells := _cells(element, number, merged):
                size_limit.expect(name, repeats, repeats * len(cells))
                lines += size_limit.take(name, ((number + n, cells) for n in range(repeats)))
            number += repeats
            element.clear()
        elif element.tag == f"{TABLE}table":
            lines = size_limit.fill_down(name, lines, merged)
            hidden = element.get(f"{TABLE}style-name") in hidden_styles or _hides(element)
            sheets.append(Sheet(name, element.get(f"{TABLE}name", ""), lines, hidden=hidden))
            lines, merged, number = [], [], 1
            element.clear()
        elif element.tag == f"{STYLE}style" and any(map(_hides, element)):
            hidden_styles.add(element.get(f"{STYLE}name", ""))
    return sheets


def _hides(element: Element) -> bool:
    return element.get(f"{TABLE}display") == "false"


def _cells(row: Element, number: int, merged: list[Merged]) -> list[Cell]:
    """Return the row's cells, and add to `merged` those that span the rows below."""
    cells: list[Cell] = []
    gap = 0
    for element in row:
        repeats = min(int(element.get(f"{TABLE}number-columns-repeated", 1)), 1 << 14)
        if (value := _value(element)) == "":
            gap += repeats
            continue
        cells += [""] * min(gap, limits.MAX_COLUMNS)
        if (rows := int(element.get(f"{TABLE}number-rows-spanned", 1))) > 1:
            merged.append((len(cells), number, number + rows - 1))
        cells += [value] * repeats
        gap = 0
        if len(cells) > limits.MAX_COLUMNS:
            break
    return cells


def _value(cell: Element) -> Cell:
    shown = "\n".join("".join(_pieces(paragraph)) for paragraph in cell.findall(f"{TEXT}p"))
    kind = cell.get(f"{OFFICE}value-type")
    if shown.startswith(("#", "Err:")):
        return shown
    if kind in ("float", "percentage", "currency"):
        return shown if re.fullmatch(r"0\d+", shown) else float(cell.attrib[f"{OFFICE}value"])
    if kind == "date":
        stamp = cell.attrib[f"{OFFICE}date-value"]
        moment = to_the_second(datetime.fromisoformat(stamp))
        timed = moment.time() != time() or ":" in (shown or stamp)
        return moment if timed else moment.date()
    if kind == "time" and (parts := DURATION.fullmatch(cell.attrib[f"{OFFICE}time-value"])):
        since = timedelta(hours=int(parts[1]), minutes=int(parts[2]), seconds=float(parts[3]))
        return to_the_second(SERIAL_ZERO + since).time()
    return shown or cell.get(f"{OFFICE}string-value", "")


def _pieces(element: Element) -> Iterator[str]:
    yield element.text or ""
    for child in element:
        yield SPACES.get(child.tag, "") * min(int(child.get(f"{TEXT}c", 1)), limits.NAME_LENGTH)
        yield from _pieces(child)
        yield child.tail or ""
