"""Cells as a file holds them, before anything is known of their meaning."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, time

from django.utils.translation import gettext as _

from plant import limits
from plant.files.faults import refusal
from plant.files.words import tidy

Cell = str | int | float | date | time
"""An empty cell is the empty string. A `date` that is no `datetime` was shown without a time."""
Line = tuple[int, list[Cell]]
"""A row's number, as the person sees it, and its cells."""
Merged = tuple[int, int, int]
"""A column, from 0, and the numbers of the first and last rows that one cell of it covers."""
PRINTED = " "
"""The separator of a printed list, whose cells are aligned or framed."""


@dataclass(frozen=True)
class Sheet:
    file: str
    title: str
    """The name of the sheet, or of a text file without its extension."""
    lines: list[Line]
    """The rows that are not empty."""
    separator: str = ""
    """The field separator of a text file. It is empty for a workbook."""
    hidden: bool = False
    widths: Mapping[int, int] = field(default_factory=dict)
    """Row -> its number of fields in a text file, the empty ones at its end included."""
    from_1904: bool = False
    """Whether the workbook counts its dates from 1904, and not from 1900."""

    @property
    def label(self) -> str:
        return self.file if self.separator else self.title


class SizeLimit:
    """Counts the rows and cells of one import, and refuses it as soon as there are too many."""

    def __init__(self) -> None:
        self.rows = self.cells = 0

    def expect(self, file: str, rows: int, cells: int = 0) -> None:
        if self.rows + rows > limits.MAX_ROWS:
            text = _("An import may have at most %(most)s rows. Split it, or delete unused rows.")
            raise refusal(text % {"most": f"{limits.MAX_ROWS:,}"}, file)
        if self.cells + cells > limits.MAX_CELLS:
            text = _("An import may have at most %(most)s cells. Delete unused columns.")
            raise refusal(text % {"most": f"{limits.MAX_CELLS:,}"}, file)

    def take(self, file: str, rows: Iterable[tuple[int, Sequence[Cell]]]) -> list[Line]:
        lines = []
        for number, row in rows:
            self.expect(file, 0, len(row))
            self.cells += len(row)
            cells = [tidy(cell) if isinstance(cell, str) else cell for cell in row]
            while cells and cells[-1] == "":
                cells.pop()
            if len(cells) > limits.MAX_COLUMNS:
                text = _("A table may have at most %(most)s columns.")
                raise refusal(text % {"most": limits.MAX_COLUMNS}, file, number)
            if cells:
                self.expect(file, 1)
                self.rows += 1
                lines.append((number, cells))
        return lines

    def fill_down(self, file: str, lines: list[Line], merged: Iterable[Merged]) -> list[Line]:
        """Copy the value of each vertically merged cell into all the rows that it covers."""
        rows = dict(lines)
        for column, first, last in merged:
            self.expect(file, 0, last - first)
            self.cells += last - first
            for value in rows.get(first, [])[column : column + 1]:
                for cells in filter(None, map(rows.get, range(first + 1, last + 1))):
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = value
        return lines
