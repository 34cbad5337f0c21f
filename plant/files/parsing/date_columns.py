"""What a whole column of dates shows: placeholders, weeks, or days written as midnight."""

from collections.abc import Iterator
from datetime import datetime, time

from django.utils.translation import gettext as _

from plant.files.columns import MOMENTS, Column, Kind
from plant.files.faults import Findings, Remark
from plant.files.orders import DUE, ORDERS
from plant.files.parsing.dates import SERIAL, Week, date_readings
from plant.files.parsing.grids import Grid
from plant.files.parsing.placeholders import means_no_date
from plant.files.sheets import Cell

END_OF_DAY, START_OF_DAY = "end-of-day", "start-of-day"


def date_notices(grid: Grid) -> Iterator[Remark]:
    for column in (each for each in grid.header.positions if each.kind in MOMENTS):
        cells = _filled(grid, column)
        distinct = {cell for _number, cell in cells}
        none = {cell for cell in distinct if means_no_date(column, cell)}
        weeks = {
            cell
            for cell in distinct
            if any(isinstance(each, Week) for each in date_readings(cell).values())
        }
        week_text = _("A week was read as its Monday at 00:00. Such cells: %(count)s.")
        if column.kind is Kind.END:
            week_text = _("A week was read as the end of its Sunday. Such cells: %(count)s.")
        serials = {
            cell: "." in str(cell).replace(",", ".").removesuffix(".0")
            for cell in distinct - none
            if SERIAL.fullmatch(str(cell))
        }
        mixed = column.kind is Kind.END and any(serials.values())
        for values, text in (
            (
                {cell for cell, timed in serials.items() if mixed and not timed},
                _("A day number without a time was read as that day's end. Such cells: %(count)s."),
            ),
            (none, _("This was read as no date. Such cells: %(count)s.")),
            (weeks, week_text),
        ):
            if found := [(number, cell) for number, cell in cells if cell in values]:
                number, cell = found[0]
                yield grid.remark(text % {"count": len(found)}, number, column.name, cell)


def decide_midnight(grids: list[Grid], answer: str, findings: Findings) -> str:
    """Decide what due dates mean if all are at 00:00, which is how databases write a day.

    Tablero's own exports write the end of a day as the next day's 00:00, and keep that meaning.
    """
    due = [(g, *cell) for g in grids if DUE in g.header.positions for cell in _filled(g, DUE)]
    due = [each for each in due if not means_no_date(DUE, each[2])]
    if not due or not all(_is_midnight(cell) for _grid, _number, cell in due):
        return ""
    grid, number, cell = due[0]
    usual = [column.name for column in ORDERS.usual]
    is_own = grid.header.titles[: len(usual)] == usual
    in_utc = any(getattr(each, "tzinfo", None) for each in date_readings(cell).values())
    choice = answer or (START_OF_DAY if is_own or in_utc else END_OF_DAY)
    text = _("Every due date is at 00:00. Each was read as a day, and is due at that day's end.")
    if choice == START_OF_DAY:
        text = _("Every due date is at 00:00. Each was read as that moment: the day before ends.")
    is_sure = answer or (
        is_own and not in_utc and not (isinstance(cell, str) and cell.count(":") > 1)
    )
    remarks = findings.conventions if is_sure else findings.warnings
    remarks.append(grid.remark(text, number, DUE.name, cell))
    return choice


def _filled(grid: Grid, column: Column) -> list[tuple[int, Cell]]:
    return [(number, row[column]) for number, row in grid.rows if row.get(column, "") != ""]


def _is_midnight(cell: Cell) -> bool:
    reading = next(iter(date_readings(cell).values()), None)
    timed = isinstance(reading, datetime) and reading.time() == time() and not reading.utcoffset()
    return timed and "24:00" not in str(cell)
