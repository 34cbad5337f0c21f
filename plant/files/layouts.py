"""The choices that were made for one file, used again for files with the same headings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from plant.files.faults import Answers
from plant.files.parsing.conventions import Conventions
from plant.files.parsing.grids import Grid
from plant.files.parsing.headers import HEADER_SEARCH_ROWS
from plant.files.parsing.meanings import told_statuses
from plant.files.sheets import Cell, Sheet


@dataclass(frozen=True)
class Layout:
    table: str
    titles: tuple[str, ...]
    answers: Answers

    @property
    def headings(self) -> frozenset[str]:
        return _headings(self.titles)


def layout_of(sheet: Sheet, layouts: Sequence[Layout]) -> Layout | None:
    """Return the layout whose headings the sheet has. It may have gained some since."""
    rows = [_headings(cells) for _number, cells in sheet.lines[:HEADER_SEARCH_ROWS]]
    fitting = [each for each in layouts if any(each.headings <= row for row in rows)]
    best = max(fitting, key=lambda each: len(each.headings), default=None)
    if best is None or best.headings in rows:
        return best
    # "The file has no such column" may no longer be true.
    columns = tuple(answer for answer in best.answers.column if not answer.endswith("="))
    return replace(best, answers=replace(best.answers, column=columns))


def with_remembered(given: Answers, layouts: Iterable[Layout]) -> Answers:
    """Add the remembered columns and statuses. The answers that are given now win."""
    taken = {answer.partition("=")[2].casefold() for answer in given.column} - {""}
    for old in (layout.answers for layout in layouts):
        columns = [each for each in old.column if each.partition("=")[2].casefold() not in taken]
        given = replace(
            given,
            column=(*columns, *given.column),
            status=(*old.status, *given.status),
            midnight=given.midnight or old.midnight,
        )
    return given


def layout_to_remember(
    grid: Grid, answers: Answers, used: Conventions, old: Answers
) -> Layout | None:
    """Return how the grid was read, or None if there is nothing to remember.

    The date order and decimal mark that a file showed are kept too, since tomorrow's may not show
    them. That is not done for Tablero's own headings, which files from any source may have.
    """
    table, header = grid.table, grid.header
    own = {name for column in table.columns for name in (column.name, column.aliases.split(",")[0])}
    foreign = not _headings(header.titles) <= _headings(own)
    of_orders = table.name == "orders"
    statuses = told_statuses(answers)
    kept = Answers(
        date_order=used.date_order * bool(foreign or answers.date_order or old.date_order)
        or old.date_order,
        decimal_mark=used.decimal_mark * bool(foreign or answers.decimal_mark or old.decimal_mark)
        or old.decimal_mark,
        encoding=answers.encoding or old.encoding,
        column=tuple(
            f"{table.name}.{name}={title}"
            for name, title in sorted(header.chosen_titles.items())
            if not title or _headings([title]) <= _headings(header.titles)
        ),
        status=tuple(f"{word}={status}" for word, status in sorted(statuses.items()) if of_orders),
        midnight=answers.midnight if of_orders else "",
    )
    titles = tuple(filter(None, header.titles))
    return None if kept == Answers() else Layout(table.name, titles, kept)


def _headings(cells: Iterable[Cell]) -> frozenset[str]:
    return frozenset(" ".join(str(cell).casefold().split()) for cell in cells) - {""}
