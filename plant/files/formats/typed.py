"""The typed cells of Excel's formats, as the person sees them.

Number formats matter: only they distinguish a date from a number, a date from midnight on that
date, and 007 from 7.
"""

import re
from datetime import datetime, time, timedelta
from functools import lru_cache

from plant.files.parsing.dates import DAYS_1900_TO_1904, LAST_SERIAL, SERIAL_ZERO, to_the_second
from plant.files.sheets import Cell

UNCALCULATED = "#FORMULA!"
"""Stands for a formula that was saved without its result."""
LITERALS = re.compile(r'"[^"]*"|\[(?![hms]+\])[^\]]*\]|[\\_*].|general|standard|estándar')
BUILT_IN_FORMATS = {
    "yyyy-mm-dd": (*range(14, 18), *range(27, 32), 36, *range(50, 55), 57, 58),
    "hh:mm": (*range(18, 22), *range(32, 36), 45, 46, 47, 55, 56),
    "yyyy-mm-dd hh:mm": (22,),
}
"""The formats that a workbook names only by number (ECMA-376, 18.8.30), by what they show."""


def built_in_format(number: int) -> str:
    return next((style for style, numbers in BUILT_IN_FORMATS.items() if number in numbers), "")


def number_as_shown(value: float, style: str, *, from_1904: bool) -> Cell:
    if re.search("[dmyhs]", _symbols(style)) and 0 <= value <= LAST_SERIAL:
        return as_shown(SERIAL_ZERO + timedelta(value + DAYS_1900_TO_1904 * from_1904), style)
    padded = style.startswith("00") and not style.strip("0") and value % 1 == 0
    return f"{int(value):0{len(style)}}" if padded else value


def as_shown(moment: datetime, style: str) -> Cell:
    moment, timed = to_the_second(moment), "h" in _symbols(style)
    if moment.year <= 1904 and timed:  # a time alone, perhaps 24:00
        return moment.time()
    return moment if timed or moment.time() != time() else moment.date()


@lru_cache(maxsize=256)
def _symbols(style: str) -> str:
    return LITERALS.sub("", style.lower()).partition(";")[0]
