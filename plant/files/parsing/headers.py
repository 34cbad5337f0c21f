"""Finds a sheet's header row, and matches its headings to the table's columns."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from itertools import islice

from django.utils.translation import gettext as _

from plant.files.columns import DATES, LAST_RANK, MOMENTS, NUMBERS, Column, Kind, Table, spellings
from plant.files.faults import Answers, Question, Remark
from plant.files.orders import LINE, NUMBER, ORDERS
from plant.files.parsing.dates import date_readings
from plant.files.parsing.meanings import told_statuses
from plant.files.parsing.numbers import number_readings
from plant.files.parsing.order_headings import may_be, meant_column
from plant.files.sheets import Cell, Sheet
from plant.files.words import heading, plain

HEADER_SEARCH_ROWS = 50
CELLS_SAMPLED = 20
CELLS_JUDGED = 2000
MIN_SIMILARITY = 0.85
CHOSEN_RANK, SPANISH_RANK = -1, 1
"""Ranks of a heading: 0 is the column's own name, and other aliases come after the Spanish one."""
TIME_OF = re.compile(r"hora(.*)|(.*)(?:time|hour)")
TIME_UNITS = {
    "second": r"s|se[cg]s?|seconds?|segundos?",
    "minute": r"mins?|minutes?|minutos?",
    "hour": r"h|hrs?|hours?|horas?|cph",
}
MULTIPLES = r"ms|k|miles|millares|thousands?|x ?1[.,]?000|000s"


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    table: Table
    line: int
    """The index of the header row in the sheet's lines."""
    chosen_titles: Mapping[str, str]
    """Column -> the heading that a person has chosen for it, or "" for none."""
    statuses: Mapping[str, str] = field(default_factory=dict)
    """The meanings that a person has given to status words."""

    @property
    def row(self) -> int:
        return self.sheet.lines[self.line][0]

    @cached_property
    def titles(self) -> list[str]:
        return [" ".join(str(cell).split()) for cell in self.sheet.lines[self.line][1]]

    @cached_property
    def positions(self) -> dict[Column, int]:
        """The position of each column. If two headings match it, the better ranked one wins."""
        best = {column: found[0][1] for column, found in self._candidates.items()}
        return {column: best[column] for column in self.table.readable if column in best}

    @cached_property
    def time_positions(self) -> dict[Column, int]:
        """The position of the time of day, for each date that has it in a separate column."""
        found = {}
        for position, title in enumerate(self.titles):
            if not (timed := TIME_OF.fullmatch(heading(title))):
                continue
            subject = timed[1] or timed[2]
            for column, dates in self._matches.items():
                others = [at for _rank, at in dates if at != position]
                named = self.table.headings.get(subject, (0, None))[1] is column
                if column.kind in MOMENTS and (
                    others and named if subject else position - 1 in others
                ):
                    found[column] = position
        return found

    @cached_property
    def unread(self) -> list[int]:
        """The positions of the headings that are not read."""
        used = {*self.positions.values(), *self.time_positions.values()}
        return [
            position for position, title in enumerate(self.titles) if title and position not in used
        ]

    @property
    def absent(self) -> list[Column]:
        given = {name for column in self.positions for name in (column.name, column.stands_for)}
        return [column for column in self.table.usual if column.name not in given]

    @property
    def has_key(self) -> bool:
        return not any(column.name in self.table.key and column.required for column in self.absent)

    @property
    def complete(self) -> bool:
        return not any(column.required for column in self.absent)

    def question(self, column: Column, positions: list[int] | None = None) -> Question | None:
        """Ask which heading is this column, among `positions` or else the unread ones.

        Return None if there is nothing to choose from.
        """
        titles = [
            self.titles[position] for position in (self.unread if positions is None else positions)
        ]
        is_data = any(number_readings(title) or date_readings(title) for title in self.titles)
        if (
            not titles
            or self.chosen_titles.get(column.name) == ""
            or (is_data and not self.positions)
        ):
            return None
        subject = f"{self.table.name}.{column.name}"
        choices = [(f"{subject}={title}", title) for title in dict.fromkeys(titles)]
        text = _("Which column has “%(column)s” of the table %(table)s?")
        words = {"column": column.title, "table": self.table.title}
        about = Remark(text % words, self.sheet.label, self.row)
        return Question("column", about, (*choices, (f"{subject}=", _("None of them"))), subject)

    def column_questions(self) -> Iterator[Question | None]:
        """Ask about each column that matches two headings, or resembles an unknown one."""
        for column, ((rank, _position), *rivals) in self._candidates.items():
            tied = rivals and (
                (rank > SPANISH_RANK and rivals[0][0] < LAST_RANK) or rivals[0][0] == rank
            )
            if tied and (column.kind is not Kind.TEXT or column in self.table.inputs):
                yield self.question(
                    column, [position for _rank, position in self._candidates[column]]
                )
        for column in self.table.readable:
            if column.hints and not column.required and column not in self.positions:
                yield self.question(
                    column, [at for at in self.unread if self._resembles(column, at)]
                )

    def repeated(self) -> Iterator[str]:
        """Yield each heading that is read and appears more than once."""
        names = [title.casefold() for title in self.titles]
        return (self.titles[at] for at in self.positions.values() if names.count(names[at]) > 1)

    @cached_property
    def _matches(self) -> dict[Column, list[tuple[int, int]]]:
        """For each column, the rank and position of every heading that matches it."""
        chosen = {
            title.casefold(): (CHOSEN_RANK, column)
            for column in self.table.readable
            if (title := self.chosen_titles.get(column.name))
        }
        named = [chosen.get(title.casefold()) or self._known(title) for title in self.titles]
        found = defaultdict(list)
        for position, match in enumerate(named):
            if match is None:
                continue
            rank, column = match
            if rank != CHOSEN_RANK and self.table is ORDERS:
                others = [each[1] for at, each in enumerate(named) if each and at != position]
                cells = self._cells(position, CELLS_JUDGED)
                meant = meant_column(column, self.titles[position], cells, others, self.statuses)
                if meant is None:
                    continue
                column = meant
            if rank == CHOSEN_RANK or column.name not in self.chosen_titles:
                found[column].append((rank, position))
        return found

    def _known(self, title: str) -> tuple[int, Column] | None:
        """A note in brackets is ignored, unless it makes another heading, like "Qty (open)"."""
        whole = self.table.headings.get(heading(re.sub(r"[()\[\]]", " ", title)))
        return whole or self.table.headings.get(heading(title))

    def _cells(self, position: int, rows: int | None = None) -> list[Cell]:
        """Return the filled cells under a heading, in so many rows or in all."""
        lines = islice(self.sheet.lines, self.line + 1, rows and self.line + 1 + rows)
        cells = (row[position] for _number, row in lines if position < len(row))
        return [cell for cell in cells if cell not in ("", self.titles[position])]

    @cached_property
    def _candidates(self) -> dict[Column, list[tuple[int, int]]]:
        """The matches of each column, best first, without the time-of-day columns."""
        ranked = {
            column: sorted(
                match for match in matches if match[1] != self.time_positions.get(column)
            )
            for column, matches in self._matches.items()
        }
        return {column: matches for column, matches in ranked.items() if matches}

    def _resembles(self, column: Column, position: int) -> bool:
        name = heading(self.titles[position])
        if not (cells := self._cells(position)):
            return False
        if column in ORDERS.inputs:
            return may_be(column, self.titles[position], cells, self.positions)
        if column is LINE:
            numbers = self._cells(self.positions[NUMBER]) if NUMBER in self.positions else []
            repeat = len(set(numbers)) < len(numbers)
            return repeat and any(cue in name for cue in column.hints.split())
        if any(cue in name for cue in column.hints.split()):
            return True
        if get_close_matches(name, spellings(column.name, column.aliases), 1, MIN_SIMILARITY):
            return True
        written = [cell for cell in cells[:CELLS_SAMPLED] if not number_readings(str(cell))]
        return column.kind is Kind.END and any(map(date_readings, written))


def find_header(sheet: Sheet, table: Table, answers: Answers) -> Header:
    """Return the first row with the most known headings or, failing that, the widest row."""

    def fit(header: Header) -> tuple[int, bool, int]:
        return len(header.positions), header.has_key, 0 if header.positions else len(header.titles)

    chosen_titles, lines = (
        answers.headings_for(table.name),
        min(len(sheet.lines), HEADER_SEARCH_ROWS),
    )
    statuses = told_statuses(answers)
    return max(
        (Header(sheet, table, line, chosen_titles, statuses) for line in range(lines)), key=fit
    )


def has_other_unit(column: Column, note: str) -> bool:
    """Whether a note like "(hours)" says that the figures are not what the column takes."""
    words = " ".join(re.findall(r"[(\[](.*?)[)\]]", plain(note)))
    if column.kind in DATES:
        return bool(re.search(r"\b(utc|gmt)\b", words))
    if column.kind not in NUMBERS:
        return False
    timed = any(unit in column.name for unit in TIME_UNITS)
    others = [names for unit, names in TIME_UNITS.items() if timed and unit not in column.name]
    return any(re.search(rf"\b({names})\b", words) for names in (*others, MULTIPLES))
