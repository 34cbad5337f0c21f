"""Splits the text files that CAD tools write into cells.

They are looser than CSV: some align columns with spaces, and some leave an inch mark unescaped.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import PurePath

from django.utils.translation import gettext as _

from plant.bom.columns import is_header, role_of
from plant.bom.designators import are_designators
from plant.files.faults import refusal
from plant.files.formats.text import KEPT_AS_TEXT, SEPARATOR_LINE
from plant.files.sheets import Sheet, SizeLimit

SEPARATORS = "\t;|,"
SPACES = " "
LINES_SAMPLED = 80
WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
HEADING_GROUP = re.compile(r"\S+(?: \S+)*")
HEADING_WORD = re.compile(r"\S+(?: [XY]\b| \(\S+\))*")
Records = list[tuple[int, list[str]]]


def bom_sheet(name: str, text: str) -> Sheet:
    size_limit = SizeLimit()
    lines = text.splitlines()
    size_limit.expect(name, len(lines))
    if hint := SEPARATOR_LINE.match(text):
        separator, text = hint[1], text[hint.end() :]
    else:
        separator = _separator([line for line in lines if line.strip()][:LINES_SAMPLED])
    records = _aligned(lines) if separator == SPACES else _separated(name, text, separator)
    plain = ((n, [KEPT_AS_TEXT.sub(r"\1", cell) for cell in cells]) for n, cells in records)
    return Sheet(name, PurePath(name).stem, size_limit.take(name, plain), separator)


def _separator(lines: Sequence[str]) -> str:
    """Choose the mark that gives a header or, without one, the most rows of equal width."""
    tables = {
        mark: [[cell.strip() for cell in _loose_cells(line, mark)] for line in lines]
        for mark in SEPARATORS
    }
    for mark, rows in tables.items():
        if any(map(is_header, rows)):
            return mark
    if any(is_header([title for _at, title in _headings(line)]) for line in lines):
        return SPACES
    for mark, rows in tables.items():
        widths = Counter(
            len(row) for row in rows if len(row) > 1 and any(map(are_designators, row))
        )
        if 2 * max(widths.values(), default=0) > len(rows):
            return mark
    return SPACES


def _separated(name: str, text: str, separator: str) -> Records:
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True
    )
    records, line = [], 1
    try:
        for cells in reader:
            records.append((line, cells))
            line = reader.line_num + 1
    except csv.Error:
        return list(_loose_records(name, text, separator))
    # An unescaped inch mark at a cell's end can swallow the separator without any error.
    if any(cell.endswith(f'"{separator}') for _line, cells in records for cell in cells):
        return list(_loose_records(name, text, separator))
    return records


def _loose_records(name: str, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(text.splitlines(), 1):
        cells = _loose_cells(line, separator)
        if any(cell.startswith('"') and cell.count('"') == 1 for cell in cells):
            cause = _("A quotation mark opens a cell here, and none closes it at the cell's end.")
            raise refusal(cause, name, number)
        yield number, cells


def _loose_cells(line: str, separator: str) -> list[str]:
    """Split a line in which a quoted cell ends at the first quote that a separator follows."""
    mark = re.escape(separator)
    cell = re.compile(rf' *"(.{{0,5000}}?)" *{mark}|([^{mark}]*){mark}')
    return [quoted.replace('""', '"') or bare for quoted, bare in cell.findall(line + separator)]


def _aligned(lines: Sequence[str]) -> Records:
    records: Records = []
    starts: list[int] = []
    for number, line in enumerate(lines, 1):
        headings = _headings(line)
        if is_header(titles := [title for _at, title in headings]):
            starts = [0, *(at for at, _title in headings[1:])]
            records.append((number, titles))
        elif re.search(r"\w", line) and not line.lstrip().startswith("#"):
            records.append((number, _aligned_cells(line, starts)))
    return records


def _headings(line: str) -> list[tuple[int, str]]:
    """Return each heading with its position. Known headings of several words stay whole."""
    found = []
    for group in HEADING_GROUP.finditer(re.sub(r"^#+", lambda marks: " " * len(marks[0]), line)):
        words = [group] if role_of(group[0]) else HEADING_WORD.finditer(line, *group.span())
        found += [(word.start(), word[0].strip('"')) for word in words]
    return found


def _aligned_cells(line: str, starts: Sequence[int]) -> list[str]:
    """Cut a row under its headings if no word is split by that. Otherwise cut it at its spaces."""
    if starts and '"' not in line and all(" " in line[at - 1 : at].ljust(1) for at in starts[1:]):
        return [line[start:end] for start, end in pairwise([*starts, len(line)])]
    groups = HEADING_GROUP.findall(line)
    if len(groups) == len(starts):
        return [group.strip('"') for group in groups]
    words = [quoted or bare for quoted, bare in WORD.findall(line)]
    last = len(starts) - 1
    return [*words[:last], " ".join(words[last:])] if starts else words
