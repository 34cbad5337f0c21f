"""Reads a file as the parts of one board."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from django.utils.translation import gettext as _

from plant.bom.columns import Columns, columns_by_content, columns_by_heading, is_header
from plant.bom.designators import DESIGNATOR
from plant.bom.parts import Part, Row, parts_of
from plant.bom.text import bom_sheet
from plant.files.faults import Findings, PlantFileError, Remark, listed, refusal
from plant.files.formats.sources import Source, sheets_of
from plant.files.formats.text import decode
from plant.files.parsing.numbers import number_text
from plant.files.sheets import Cell, Sheet

NOT_PLAIN_TEXT = re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0|\W{0,10}(?:<|MIME-Version)", re.I)
REVISION = re.compile(
    r"(?i)(?:\b|_)(?:v|ver|versi[oó]n|r|rev|revisi[oó]n)[ ._-]*(\d[\d.]*|[a-z]\b)"
)


@dataclass(frozen=True)
class Bom:
    parts: Sequence[Part]
    sheet: str = ""
    """The sheet that was chosen, if the file has several that list the same designators."""
    sheets: Sequence[str] = ()
    """The sheets to choose from."""


def read_bom(
    source: Source, board: str, findings: Findings, *, sheet: str = "", encoding: str = ""
) -> Bom:
    """Read one BOM or placement file. Raise `PlantFileError` if it cannot be used as it is."""
    sheets = _sheets(source, encoding, findings)
    found = {}
    for each in sheets:
        own = Findings()
        parts = [] if each.hidden and each.title != sheet else _sheet_parts(each, board, own)
        if parts or own.faults:
            found[each.title] = parts, own
    if not found:
        raise refusal(
            _(
                "No table of parts was found. It needs a column of designators or quantities, and "
                "one that names each part, with a heading like Part number, Value or Description."
            ),
            source.name,
        )
    if sheet and sheet not in found:
        text = _("No sheet with parts is named %(sheet)s. These have parts: %(sheets)s.")
        raise refusal(text % {"sheet": sheet, "sheets": listed(found)}, source.name)
    alternatives = _are_alternatives({title: parts for title, (parts, _own) in found.items()})
    if alternatives and not sheet:
        sheet = max(found, key=_revision)
        text = _("Only the sheet %(sheet)s was read. The others list the board again: %(others)s.")
        others = listed(title for title in found if title != sheet)
        findings.warnings.append(Remark(text % {"sheet": sheet, "others": others}, source.name))
    chosen = [found[sheet]] if sheet else found.values()
    for _parts, own in chosen:
        findings.faults += own.faults
        findings.warnings += own.warnings
    if not findings.clean:
        raise PlantFileError(findings)
    parts = [part for each, _own in chosen for part in each]
    return Bom(parts, sheet, list(found) if alternatives else ())


def without_repeats(parts: Sequence[Part], findings: Findings) -> list[Part]:
    """Count a component once at each designator, however many rows or files list it there."""
    seen: dict[str, set[str]] = {}
    kept, repeated, shared = [], [], []
    for part in parts:
        if part.omission is None:
            code = part.component.casefold()
            fresh = []
            for each in part.designators:
                there = seen.setdefault(each, set()) if DESIGNATOR.fullmatch(each) else set()
                if code in there:
                    repeated.append(each)
                else:
                    shared += [each] * bool(there)
                    fresh.append(each)
                    there.add(code)
            if len(fresh) < len(part.designators):
                part = replace(part, designators=tuple(fresh), quantity=None)
        if part.insertions or part.omission:
            kept.append(part)
    for designators, text in (
        (repeated, _("Listed more than once, and counted once: %(designators)s.")),
        (shared, _("Listed with different parts, which were all counted: %(designators)s.")),
    ):
        if designators:
            words = {"designators": listed(dict.fromkeys(designators))}
            findings.warnings.append(Remark(text % words))
    return kept


def _sheets(source: Source, encoding: str, findings: Findings) -> list[Sheet]:
    if not NOT_PLAIN_TEXT.match(source.data):
        return [bom_sheet(source.name, decode(source.name, source.data, encoding, findings))]
    sheets = sheets_of([source], encoding, findings)
    if not findings.clean:
        raise PlantFileError(findings)
    return sheets


def _sheet_parts(sheet: Sheet, board: str, findings: Findings) -> list[Part]:
    parts: list[Part] = []
    for columns, rows in _tables([(n, list(map(_text, cells))) for n, cells in sheet.lines]):
        if columns.name_parts and {"designators", "quantity"} & columns.places.keys():
            rows = _rows_of_board(sheet.label, rows, columns, board)
            found = parts_of(sheet.label, rows, columns, findings)
            # KiCad lists every part alone, and then all of them again in groups.
            if not (_places(found) and _places(found) <= _places(parts)):
                parts += found
    return parts


def _text(cell: Cell) -> str:
    return number_text(cell) if isinstance(cell, float) else str(cell)


def _tables(rows: list[Row]) -> Iterator[tuple[Columns, list[Row]]]:
    """Yield the rows under each header. A header that is only repeated starts no new table."""
    tables: dict[tuple[str, ...], list[Row]] = {}
    body: list[Row] | None = None
    for number, cells in rows:
        if is_header(cells):
            if body and len(set(filter(None, body[-1][1]))) == 1:  # the next table's title
                tables.setdefault(tuple(cells), []).append(body[-1])
            body = tables.setdefault(tuple(cells), [])
        elif body is not None:
            body.append((number, cells))
    for header, body in tables.items():
        yield columns_by_heading(header, [cells for _number, cells in body]), body
    if rows and not tables and (columns := columns_by_content([cells for _n, cells in rows])):
        yield columns, rows


def _rows_of_board(sheet: str, rows: list[Row], columns: Columns, board: str) -> list[Row]:
    """Keep one board's rows of a table that lists several boards."""
    names = {columns.cell("board", cells) for _number, cells in rows} - {""}
    if len(names) < 2:
        return rows
    kept, current = [], ""
    for number, cells in rows:
        current = columns.cell("board", cells) or current
        if current.casefold() == board.casefold():
            kept.append((number, cells))
    if not kept:
        text = _("The file lists several boards, and %(board)s is not one of them: %(boards)s.")
        raise refusal(text % {"board": board, "boards": listed(sorted(names)[:20])}, sheet)
    return kept


def _places(parts: Sequence[Part]) -> set[str]:
    return {each for part in parts for each in part.designators if DESIGNATOR.fullmatch(each)}


def _are_alternatives(sheets: dict[str, list[Part]]) -> bool:
    """Whether sheets are revisions of the board, and not its sides or its kinds of parts."""
    places = [_places(parts) for parts in sheets.values()]
    repeated = sum(map(len, places)) > len(set().union(*places))
    return len(sheets) > 1 and (repeated or not all(places) or all(map(_revision, sheets)))


def _revision(title: str) -> tuple[int, ...]:
    found = REVISION.search(title)
    pieces = re.findall(r"\d+|[a-z]", found[1].lower()) if found else ()
    return tuple(int(piece) if piece.isdecimal() else ord(piece) for piece in pieces)
