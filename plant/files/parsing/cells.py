"""Converts one cell to the type of value that its column holds."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from typing import TypeVar
from zoneinfo import ZoneInfo

from django.utils.translation import gettext as _

from plant import limits
from plant.files.columns import MOMENTS, Column, Kind
from plant.files.faults import CellError, listed
from plant.files.orders import DUE, ORDERS
from plant.files.parsing.conventions import Conventions, convention_name
from plant.files.parsing.date_columns import END_OF_DAY
from plant.files.parsing.dates import Week, date_readings, read_days, read_time
from plant.files.parsing.meanings import flag_of, status_of
from plant.files.parsing.numbers import number_readings
from plant.files.parsing.placeholders import NULL, means_no_date
from plant.files.sheets import Cell
from plant.files.words import heading
from plant.spec import time_zones

T = TypeVar("T")
SPREADSHEET_ERROR = re.compile(r"#(N/[AD]|[¡¿]?[A-ZÁ/0]+[!?])|Err:\d{3}")
ROUNDED_CODE = re.compile(r"\d[.,]\d+E\+\d\d")


class UnansweredError(Exception):
    """The cell cannot be read until the user resolves something that is already reported."""


@dataclass(frozen=True)
class CellReader:
    conventions: Conventions
    zone: ZoneInfo

    def read(self, column: Column, cell: Cell) -> object:
        if cell == "" or _means_empty(column, cell):
            if column.required:
                raise CellError(_("The cell is empty."))
            return column.default
        if isinstance(cell, str) and SPREADSHEET_ERROR.fullmatch(cell):
            raise CellError(_("The cell's formula failed, or was saved without its result."))
        match column.kind:
            case Kind.CODE:
                return _code(cell)
            case Kind.TEXT:
                return _text(cell, limits.NAME_LENGTH)
            case Kind.WHOLE | Kind.NUMBER:
                return self._number(column, cell)
            case Kind.START | Kind.END | Kind.DATE:
                return self._date(column, cell)
            case Kind.CHOICE:
                return _choice(column.choices, cell)
            case _:
                return READERS[column.kind](cell)

    def _number(self, column: Column, cell: Cell) -> float:
        if isinstance(cell, date | time):
            raise CellError(_("This is a date or a time, where a number belongs."))
        if isinstance(cell, str):
            if not (readings := number_readings(cell)):
                raise CellError(_("This is not a number."))
            cell = _choose_reading(readings, self.conventions.decimal_mark)
        if not column.least <= cell <= column.most:
            raise CellError(
                _("It must be from %(least)s to %(most)s.")
                % {"least": column.least, "most": f"{column.most:,}".replace(",", "\u202f")}
            )
        if column.kind is Kind.NUMBER:
            return float(cell)
        if not math.isclose(cell, round(cell), rel_tol=1e-12):  # a formula's rounding error
            raise CellError(_("It must be a whole number."))
        return round(cell)

    def _date(self, column: Column, cell: Cell) -> date:
        kind, readings = column.kind, date_readings(cell)
        if not readings or (kind is Kind.DATE and Week in map(type, readings.values())):
            raise CellError(_("This is not a date. Write it like 2027-01-31 or 2027-01-31 16:30."))
        value = _choose_reading(readings, self.conventions.date_order)
        if not limits.FIRST_YEAR <= value.year <= limits.LAST_YEAR:
            raise CellError(
                _("The year must be from %(first)s to %(last)s.")
                % {"first": limits.FIRST_YEAR, "last": limits.LAST_YEAR}
            )
        if (
            isinstance(value, datetime)
            and column is DUE
            and self.conventions.midnight == END_OF_DAY
        ):
            value = value.date()
        if isinstance(value, datetime):
            return value.date() if kind is Kind.DATE else _instant(value, self.zone)
        if kind is Kind.DATE:
            return value
        day = value + timedelta((7 if isinstance(value, Week) else 1) * (kind is Kind.END))
        return datetime.combine(day, time(), self.zone).astimezone(UTC)


def _means_empty(column: Column, cell: Cell) -> bool:
    if column.required:
        return False
    if column.kind in MOMENTS:
        return means_no_date(column, cell)
    if column.kind is Kind.TEXT or not isinstance(cell, str):
        return False
    return bool(NULL.fullmatch(cell)) or (cell == "-" and column in ORDERS.inputs)


def _flag(cell: Cell) -> bool:
    """A cell like "Cancelled", or the date on which that happened, says yes too."""
    if (said := flag_of(cell)) is not None:
        return said
    if status := status_of(cell, {}):
        return status != "open"
    if isinstance(cell, str) and date_readings(cell):
        return not means_no_date(DUE, cell)
    raise CellError(_("It must say yes or no."))


def _choose_reading(readings: Mapping[str, T], choice: str) -> T:
    if choice in readings:
        return readings[choice]
    if choice:
        raise CellError(
            _("This is written with %(other)s, but the file is read with %(chosen)s.")
            % {"other": convention_name(next(iter(readings))), "chosen": convention_name(choice)}
        )
    if len(set(readings.values())) > 1:
        raise UnansweredError
    return next(iter(readings.values()))


def _instant(moment: datetime, zone: ZoneInfo) -> datetime:
    if moment.tzinfo:
        return moment.astimezone(UTC)
    first, second = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.utcoffset() == second.utcoffset():
        return first.astimezone(UTC)
    if first.timestamp() > second.timestamp():
        raise CellError(_("The clocks skip this time in %(zone)s.") % {"zone": zone.key})
    raise CellError(
        _("This time comes twice, as the clocks go back. Write %(first)s or %(second)s.")
        % {"first": first.isoformat(" ", "minutes"), "second": second.isoformat(" ", "minutes")}
    )


def _text(cell: Cell, longest: int) -> str:
    text = str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
    if len(text) > longest:
        raise CellError(_("It may have at most %(most)s characters.") % {"most": longest})
    return text


def _code(cell: Cell) -> str:
    if isinstance(cell, date | time):
        raise CellError(_("The spreadsheet made a date of this code. Format the column as text."))
    if ROUNDED_CODE.fullmatch(cell) if isinstance(cell, str) else abs(cell) >= 1e15:
        raise CellError(_("The spreadsheet rounded this code. Format the column as text."))
    code = _text(cell, limits.CODE_LENGTH)
    if "\n" in code or "\r" in code:
        raise CellError(_("A code cannot have a line break."))
    return code


def _codes(cell: Cell) -> tuple[str, ...]:
    parts = re.split(r"[,;\n]", cell) if isinstance(cell, str) else [cell]
    return tuple(filter(None, (_code(part).strip() for part in parts)))


@cache
def _zones() -> dict[str, str]:
    return {name.lower(): name for name in time_zones()}


def _zone(cell: Cell) -> str:
    if name := _zones().get(str(cell).lower().replace(" ", "_")):
        return name
    raise CellError(_("This is not a time zone. Write it like America/Tijuana."))


def _choice(choices: tuple[str, ...], cell: Cell) -> str:
    for choice in choices:
        if heading(choice) == heading(str(cell)):
            return choice
    raise CellError(_("It must be one of: %(choices)s.") % {"choices": listed(choices)})


READERS: dict[Kind, Callable[[Cell], object]] = {
    Kind.CODES: _codes,
    Kind.FLAG: _flag,
    Kind.TIME: read_time,
    Kind.DAYS: read_days,
    Kind.ZONE: _zone,
}
