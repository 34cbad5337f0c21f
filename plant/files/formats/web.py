"""The tables of web pages and web archives, which many systems export under the name `.xls`."""

import email
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html.parser import HTMLParser

from plant import limits
from plant.files.sheets import Cell, Line, SizeLimit

CELL_TAGS = ("td", "th")
UNSHOWN_TAGS = ("script", "style", "title", "xml")
BREAKING_TAGS = ("br", "p", "div")
SHEET_NAME = re.compile(r"<x:Name>([^<]*)</x:Name>\s*<x:WorksheetSource HRef=\"?([^\">]*)")


def web_page_lines(name: str, text: str, size_limit: SizeLimit) -> list[Line]:
    """Return the rows of all the page's tables, since a report has one for each printed page."""
    parser = _TableParser(name, size_limit)
    parser.feed(text)
    parser.close()
    while parser.tables:
        parser.handle_endtag("table")
    return parser.lines


def archived_pages(data: bytes) -> Iterator[tuple[str, bytes, str]]:
    """Yield each page of a web archive: its sheet's name, its content and its stated encoding."""
    names: dict[str, str] = {}
    for part in email.message_from_bytes(data.lstrip(b"\xef\xbb\xbf \r\n")).walk():
        content = part.get_payload(decode=True)
        if part.get_content_type() == "text/html" and isinstance(content, bytes):
            # Excel lists the sheets in the archive's first page.
            listed = SHEET_NAME.findall(content.decode(errors="replace"))
            names |= {path.rpartition("/")[2]: title for title, path in listed}
            file = str(part.get("Content-Location", "")).rpartition("/")[2]
            if not listed:
                yield names.get(file, ""), content, part.get_content_charset("")


@dataclass
class _Table:
    """A table that is being read. Tables may be nested, to lay out a page."""

    row: list[Cell] | None = None
    cell: list[str] | None = None
    """The pieces of the open cell's text."""
    span: tuple[int, int] = (1, 1)
    """The rows and columns that the open cell covers."""
    from_above: dict[int, tuple[int, Cell]] = field(default_factory=dict)
    """Column -> how many more rows a cell above covers, and its value."""

    def fill_covered(self) -> None:
        """Repeat the cells above that reach down to the row's next places."""
        while self.row is not None and (above := self.from_above.pop(len(self.row), None)):
            self.append(above[1], above[0])

    def append(self, value: Cell, rows: int) -> None:
        if self.row is not None:
            if rows > 1:
                self.from_above[len(self.row)] = (rows - 1, value)
            self.row.append(value)

    def end_cell(self) -> None:
        if self.cell is not None:
            rows, columns = self.span
            self.append(" ".join("".join(self.cell).split()), rows)
            for _column in range(1, columns):
                self.append("", rows)
            self.cell = None


class _TableParser(HTMLParser):
    """As in a browser, a cell or a row also ends where the next one starts."""

    def __init__(self, name: str, size_limit: SizeLimit) -> None:
        super().__init__()
        self.lines: list[Line] = []
        self.tables: list[_Table] = []
        self._name, self._size_limit = name, size_limit
        self._number = 0
        self._shown = True

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            if self.tables:
                self.tables[-1].row = self.tables[-1].cell = None  # It only lays out the page.
            self.tables.append(_Table())
        elif tag in UNSHOWN_TAGS:
            self._shown = False
        elif tag in BREAKING_TAGS:
            self.handle_data(" ")
        elif self.tables and tag == "tr":
            self._end_row(self.tables[-1])
        elif self.tables and tag in CELL_TAGS:
            table, given = self.tables[-1], dict(attrs)
            table.end_cell()
            table.row = table.row or []
            table.fill_covered()
            self._size_limit.expect(self._name, 0, len(table.row))
            columns = min(_span(given.get("colspan")), limits.MAX_COLUMNS)
            table.cell, table.span = [], (_span(given.get("rowspan")), columns)

    def handle_endtag(self, tag: str) -> None:
        if tag in UNSHOWN_TAGS:
            self._shown = True
        elif self.tables and tag in CELL_TAGS:
            self.tables[-1].end_cell()
        elif self.tables and tag in ("tr", "table"):
            self._end_row(self.tables.pop() if tag == "table" else self.tables[-1])

    def handle_data(self, data: str) -> None:
        if self._shown and self.tables and (cell := self.tables[-1].cell) is not None:
            cell.append(data)

    def _end_row(self, table: _Table) -> None:
        table.end_cell()
        if table.row is None:
            return
        table.fill_covered()
        while len(table.row) <= max(table.from_above, default=-1):
            table.row.append("")
            table.fill_covered()
        self._number += 1
        self.lines += self._size_limit.take(self._name, [(self._number, table.row)])
        table.row = None


def _span(value: str | None) -> int:
    digits = re.match(r"\s*([0-9]{1,6})", value or "")
    return max(1, int(digits[1])) if digits else 1
