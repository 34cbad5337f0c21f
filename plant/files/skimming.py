"""Quick and partial views of long files: their first rows, one column, or a few chosen rows."""

import io
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import PurePosixPath
from typing import Protocol
from xml.etree import ElementTree
from zipfile import ZipFile

from plant import limits
from plant.files.formats.text import records, separated, sheet_of_records
from plant.files.parsing.headers import HEADER_WITHIN
from plant.files.sheets import Allowance, Sheet

HEAD = 2 * HEADER_WITHIN
LONG = 10_000 + HEAD
"""Up to this many rows, a sheet is read in full about as soon as a refusal is due."""
STRINGS = "xl/sharedStrings.xml"
ROW = re.compile(rb'<row r="(\d+)"')
CELL = (
    rb'<c r="%s(\d++)"(?!(?: s="\d+")?(?: t="n")?><v>%s)'
    rb"([^>]*)>(?:<f[^>]*>(?:[^<]*</f>)?)?<(?:v|is><t[^>]*)>([^<]*)"
)
"""Of a column, unless it is a usual number: its row, its attributes and its value."""
SHARED = re.compile(rb'( t="s"[^>]*><v>)(\d+)')
MERGED = re.compile(rb'<mergeCell ref="\w+:[A-Z]+(\d+)" ?/>')
TAG = re.compile(rb"<[^>]*>")


class Skim(Protocol):
    def sheets(self, rows: Mapping[str, Sequence[int]]) -> list[Sheet]:
        """Each long sheet cut to its head and to the rows, in order, given for its title."""

    def column(self, title: str, place: int, usual: str) -> dict[str, int]:
        """Each distinct text in a long sheet's column, with the first row that has it.

        Numbers whose start matches the pattern `usual` may be left out.
        """


class Whole:
    """A file that is short, or of a format that cannot be skimmed."""

    def __init__(self, sheets: list[Sheet]) -> None:
        self._sheets = sheets

    def sheets(self, rows: Mapping[str, Sequence[int]]) -> list[Sheet]:
        return self._sheets

    def column(self, title: str, place: int, usual: str) -> dict[str, int]:
        return {}


class TextSkim:
    def __init__(self, name: str, text: str) -> None:
        self._name = name
        self._separator, text = separated(name, text, Allowance())
        self._rows = dict(records(name, text, self._separator))

    def sheets(self, rows: Mapping[str, Sequence[int]]) -> list[Sheet]:
        later = (row for chosen in rows.values() for row in chosen if row >= HEAD)
        kept = [(row, self._rows[row]) for row in (*range(HEAD), *later) if row in self._rows]
        return [sheet_of_records(self._name, kept, self._separator, Allowance())]

    def column(self, title: str, place: int, usual: str) -> dict[str, int]:
        rows = reversed(self._rows.items())
        return {cells[place]: row for row, cells in rows if place < len(cells)}


class XlsxSkim:
    """Makes a small workbook of the rows that are wanted, for `read` to read as any other.

    It knows the XML that spreadsheets usually write, and finds nothing in another.
    """

    def __init__(self, archive: ZipFile, read: Callable[[bytes], list[Sheet]]) -> None:
        self._read = read
        self._parts = {name: archive.read(name) for name in archive.namelist()}
        self._paths = _sheet_paths(self._parts)
        rows = {title: self._parts[path].count(b"</row>") for title, path in self._paths.items()}
        Allowance().expect("", sum(rows.values()))
        self._long = {title for title in rows if rows[title] > LONG}
        self._opening, *self._strings = self._parts.get(STRINGS, b"").split(b"<si>")

    def sheets(self, rows: Mapping[str, Sequence[int]]) -> list[Sheet]:
        parts, used = dict(self._parts), dict[int, int]()
        numbers = {
            title: [row for row in rows.get(title, ()) if row > HEAD] for title in self._long
        }

        def renumbered(cell: re.Match[bytes]) -> bytes:
            return b"%s%d" % (cell[1], used.setdefault(int(cell[2]), len(used)))

        for title, path in self._paths.items():
            xml = _cut(parts[path], numbers[title]) if title in self._long else parts[path]
            parts[path] = SHARED.sub(renumbered, xml)
        if self._strings:
            kept = (b"<si>" + self._strings[index].removesuffix(b"</sst>") for index in used)
            parts[STRINGS] = self._opening + b"".join(kept) + b"</sst>"
        file = io.BytesIO()
        with ZipFile(file, "w") as archive:
            for name, data in parts.items():
                archive.writestr(name, data)
        return [_numbered(s, numbers.get(s.title, [])) for s in self._read(file.getvalue())]

    def column(self, title: str, place: int, usual: str) -> dict[str, int]:
        from openpyxl.utils import get_column_letter

        if title not in self._long:
            return {}
        pattern = CELL % (get_column_letter(place + 1).encode(), usual.encode())
        found = {}
        for row, attributes, value in reversed(
            re.findall(pattern, self._parts[self._paths[title]])
        ):
            text = TAG.sub(b"", self._strings[int(value)]) if b't="s"' in attributes else value
            found[text.decode()] = int(row)
        return found


def has_long_sheet(archive: ZipFile) -> bool:
    """Judged by size alone: no row with a cell takes fewer than 40 bytes."""
    entries = archive.infolist()
    return sum(entry.file_size for entry in entries) <= limits.MAX_UNPACKED_BYTES and any(
        entry.filename.startswith("xl/worksheets/") and entry.file_size > 40 * LONG
        for entry in entries
    )


def _sheet_paths(parts: Mapping[str, bytes]) -> dict[str, str]:
    links = ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"])
    targets = {link.get("Id"): PurePosixPath("/xl", link.attrib["Target"]) for link in links}
    return {
        sheet.attrib["name"]: str(targets[link])[1:]
        for sheet in ElementTree.fromstring(parts["xl/workbook.xml"]).iterfind("*/{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def _cut(xml: bytes, rows: Sequence[int]) -> bytes:
    """The rows after the head are numbered on from it: a gap is read as so many empty rows."""
    end = next(row.start() for row in ROW.finditer(xml) if int(row[1]) > HEAD)
    pieces = [xml[:end]]
    for new, old in enumerate(rows, HEAD + 1):
        start = xml.index(opening := b'<row r="%d"' % old, end) + len(opening)
        end = xml.index(b"</row>", start)
        pieces.append(b'<row r="%d"%s</row>' % (new, xml[start:end]))
    tail = xml[xml.rindex(b"</sheetData>") :]
    pieces.append(MERGED.sub(lambda cells: cells[0] if int(cells[1]) <= HEAD else b"", tail))
    return b"".join(pieces)


def _numbered(sheet: Sheet, rows: Sequence[int]) -> Sheet:
    real = dict(zip(count(HEAD + 1), rows))
    return replace(sheet, lines=[(real.get(row, row), cells) for row, cells in sheet.lines])
