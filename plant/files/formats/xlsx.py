"""XLSX workbooks, read straight from their XML.

Only values and number formats are read. Libraries also validate fonts, fills, views and document
properties, and so refuse many workbooks that other programs write and that Excel opens.
"""

import posixpath
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from plant.files.formats.typed import UNCALCULATED, as_shown, built_in_format, number_as_shown
from plant.files.sheets import Cell, Line, Merged, Sheet, SizeLimit

ADDRESS = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d*)")
ESCAPED_CHARACTER = re.compile(r"_x(00[0-9A-Fa-f]{2})_")


def xlsx_sheets(name: str, archive: ZipFile, size_limit: SizeLimit) -> list[Sheet]:
    package = _Package(archive)
    path = package.related("", "officeDocument") or "xl/workbook.xml"
    workbook, targets = package.xml(path), package.relations(path)
    options = workbook.find("{*}workbookPr")
    from_1904 = options is not None and options.get("date1904") in ("1", "true")
    values = _Values(
        _shared_strings(package, package.related(path, "sharedStrings")),
        _number_formats(package, package.related(path, "styles")),
        from_1904,
    )
    sheets = []
    for entry in workbook.iterfind("{*}sheets/{*}sheet"):
        kind, target = targets[next(v for k, v in entry.items() if k.endswith("}id"))]
        if kind == "worksheet":
            merged: list[Merged] = []
            lines = size_limit.take(name, _rows(package, target, values, merged))
            lines = size_limit.fill_down(name, lines, merged)
            hidden = entry.get("state", "visible") != "visible"
            title = entry.get("name", "")
            sheets.append(Sheet(name, title, lines, hidden=hidden, from_1904=from_1904))
    return sheets


class _Package:
    """The parts of a workbook. As in Excel, their names match in any case and with either slash."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._names = {_part_key(name): name for name in archive.namelist()}

    def xml(self, path: str) -> Element:
        return fromstring(self._archive.read(self._names[_part_key(path)]).lstrip())

    def elements(self, path: str, *tags: str) -> Iterator[tuple[str, Element]]:
        """Stream the elements with these tags, whatever their namespace."""
        with self._archive.open(self._names[_part_key(path)]) as part:
            for _event, element in iterparse(part):
                if (tag := _tag(element)) in tags:
                    yield tag, element
                    element.clear()

    def relations(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this part refers to, by the reference's id."""
        folder, file = posixpath.split(path)
        listing = posixpath.join(folder, "_rels", f"{file}.rels")
        return {
            each.get("Id", ""): (
                each.get("Type", "").rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, each.get("Target", ""))),
            )
            for each in (self.xml(listing) if _part_key(listing) in self._names else ())
        }

    def related(self, path: str, kind: str) -> str:
        targets = (target for each, target in self.relations(path).values() if each == kind)
        return next((target for target in targets if _part_key(target) in self._names), "")


@dataclass(frozen=True)
class _Values:
    strings: list[str]
    formats: dict[str, str]
    """The number format of each cell style."""
    from_1904: bool

    def of(self, cell: Element) -> Cell:
        kind, parts = cell.get("t", "n"), {_tag(part): part for part in cell}
        if "is" in parts:
            return _rich_text(parts["is"])
        if not (text := parts["v"].text if "v" in parts else ""):
            return UNCALCULATED if "f" in parts and kind == "n" else ""
        style = self.formats.get(cell.get("s", "0"), "")
        with suppress(ValueError):
            match kind:
                case "s":
                    return self.strings[int(text)]
                case "b":
                    return str(text in ("1", "true"))
                case "d":
                    return as_shown(datetime.fromisoformat(text.removesuffix("Z")), style)
                case "n":
                    number = int(text) if text.isdigit() else float(text)
                    return number_as_shown(number, style, from_1904=self.from_1904)
        return text


def _rows(package: _Package, path: str, values: _Values, merged: list[Merged]) -> Iterator[Line]:
    """Yield the sheet's rows, and add its merged cells to `merged`."""
    number = 0
    for tag, element in package.elements(path, "row", "mergeCell"):
        if tag == "mergeCell":
            corners = ADDRESS.findall(element.get("ref", "A1"))
            (letters, first), (_letters, last) = corners[0], corners[-1]
            merged.append((_column_index(letters), int(first), max(int(first), int(last))))
            continue
        number, index = int(element.get("r") or number + 1), -1
        cells: list[Cell] = []
        for cell in element:
            address = ADDRESS.match(cell.get("r", ""))
            index = _column_index(address[1]) if address else index + 1
            if (value := values.of(cell)) != "":
                cells += [""] * (index + 1 - len(cells))
                cells[index] = value
        yield number, cells


def _shared_strings(package: _Package, path: str) -> list[str]:
    return [_rich_text(item) for _tag, item in package.elements(path, "si")] if path else []


def _rich_text(item: Element) -> str:
    """Join the runs of a text. Phonetic guides are left out."""
    text = "".join(
        (part.text or "") if _tag(part) == "t" else part.findtext("{*}t", "")
        for part in item
        if _tag(part) in ("t", "r")
    )
    return ESCAPED_CHARACTER.sub(lambda found: chr(int(found[1], 16)), text)


def _number_formats(package: _Package, path: str) -> dict[str, str]:
    if not path:
        return {}
    styles = package.xml(path)
    own = {
        each.get("numFmtId"): each.get("formatCode", "")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    ids = (style.get("numFmtId") or "0" for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(at): own.get(each) or built_in_format(int(each)) for at, each in enumerate(ids)}


def _column_index(letters: str) -> int:
    index = 0
    for letter in letters.upper():
        index = index * 26 + ord(letter) - ord("A") + 1
    return index - 1


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _part_key(path: str) -> str:
    return path.replace("\\", "/").lstrip("/").lower()
