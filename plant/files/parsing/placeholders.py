"""What systems write where they have no date."""

import re
from datetime import date, time
from functools import lru_cache

from plant import limits
from plant.files.columns import Column, Kind
from plant.files.parsing.dates import LAST_SERIAL, date_readings
from plant.files.sheets import Cell
from plant.files.words import plain

NULL = re.compile(r"[(<\[]?(null|nulo|\\n)[)>\]]?", re.IGNORECASE)
NOTHING = re.compile(
    r"[0\W_]+(t[0:.]+z?| ?am)?|0?0\W0?1\W1900|0?1\W0?0\W1900|1900\W01\W00"
    r"|\W*(none|nil|nat|nan|n/?[ad]|n\.[ad]|blank|empty|no date|s/f|sin fecha|vacio|en blanco)\W*"
)
UNDECIDED = re.compile(
    r"\W*(tb[dac]|t\.b\.[dac]|open|unknown|pending|pendiente|abiert[ao]|indefinid[ao]"
    r"|(por|sin) (definir|confirmar))\W*|[9\W]{6,}|31\W?12\W?(99|9999)|12\W?31\W?(99|9999)|99991231"
)
EARLIEST_DATES = frozenset(
    date(*fields)
    for fields in (
        *((1, 1, 1), (100, 1, 1), (1000, 1, 1), (1601, 1, 1), (1753, 1, 1), (1754, 1, 1)),
        *((1800, 1, 1), (1899, 12, 30), (1899, 12, 31), (1900, 1, 1), (1901, 1, 1)),
        *((1904, 1, 1), (1969, 12, 31), (1970, 1, 1)),
    )
)
"""The zero dates of databases, spreadsheets and programming languages."""
ORDINARY_DATE = re.compile(r"(\d\d?\D\d\d?\D)?20\d\d")
"""Matches most cells, which then need no other test."""
YEAR_ONE = re.compile(r"(0001\W?01\W?01|0?1\W0?1\W0001)(?!\d).*")


@lru_cache(maxsize=4096, typed=True)
def means_no_date(column: Column, cell: Cell) -> bool:
    """A date in the far future, or one not decided yet, means none only where a date is an end."""
    if column.required or cell == "":
        return False
    is_end = column.kind is Kind.END
    if isinstance(cell, int | float) and cell < 100_000:
        return cell == 0
    if isinstance(cell, time):
        return cell == time()
    text = plain(str(cell)).removesuffix(".0")
    if ORDINARY_DATE.match(text):
        return False
    if NULL.fullmatch(text) or YEAR_ONE.fullmatch(text):
        return True
    if NOTHING.fullmatch(text) and "##" not in text:
        return True
    if is_end and (UNDECIDED.fullmatch(text) or text == str(LAST_SERIAL)):
        return True
    days = (date(each.year, each.month, each.day) for each in date_readings(cell).values())
    return any(day in EARLIEST_DATES or (is_end and _is_end_of_time(day)) for day in days)


def _is_end_of_time(day: date) -> bool:
    """A mistyped year like 2207 is not one: those are on a year's first or last day."""
    return day.year > limits.LAST_YEAR and (day.month, day.day) in ((12, 31), (1, 1))
