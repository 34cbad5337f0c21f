"""Dates, times of day and weekdays, as they are written in English and Spanish."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import lru_cache

from django.utils.translation import gettext as _

from plant.files.faults import CellError
from plant.files.sheets import Cell
from plant.files.words import by_prefix, plain

DAY_FIRST, MONTH_FIRST = "day-first", "month-first"
MONTHS = (
    *("january enero", "february febrero", "march marzo", "april abril", "may mayo"),
    *("june junio", "july julio", "august agosto", "september septiembre setiembre"),
    *("october octubre", "november noviembre", "december diciembre"),
)
WEEKDAYS = (
    *("mondays lunes", "tuesdays martes", "wednesdays weds miercoles x", "thursdays jueves"),
    *("fridays viernes", "saturdays sabados", "sundays domingos"),
)
DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
DAY_PHRASES = (
    (r"\b(daily|every ?day|all|diario|todos( los dias)?)\b", "mon-sun"),
    (r"\b(weekdays|entre semana)\b", "mon-fri"),
    (r"\b(weekends?|fin(es)? de semana)\b", "sat-sun"),
    (r"\b(and|y|de|from)\b|\.", " "),
    (r"\s*(-|\b(to|through|thru|a|al|hasta)\b)\s*", "-"),
    (r"^m-f$", "mon-fri"),
    (r"^l-s$", "lun-sab"),
)
FILLERS = frozenset("de del of at a las la t st nd rd th o ro".split())  # noqa: SIM905
FIRST_SHORT_YEAR = 20
"""A smaller two-digit number at the end is more likely a day, as in 27-01-05, than a year."""
CLOCK = re.compile(
    r"(?<![\d:])(?P<hour>\d{1,2})(?=:\d\d|\s*[ap]\.?\s?m\b)"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?|h(?:rs?|oras)?\.?)?"
    r"\s*(?P<offset>z|utc|[+-]\d\d(?::?\d\d)?)?$"
)
SERIAL = re.compile(r"\d{5}(?:[.,](\d+))?|0(?:[.,](\d+))?")
SERIAL_ZERO = datetime.combine(date(1899, 12, 30), time())
LAST_SERIAL = 2_958_465
"""The serial number of 31 December 9999."""
DAYS_1900_TO_1904 = 1462
WEEK_WORD = r"(?:[ck]?w|wk|week|s|sem|semana)\.? ?"
WEEKS = (
    re.compile(rf"(?P<year>20\d\d)\W*{WEEK_WORD}(?P<week>\d\d?)(?:-?(?P<day>[1-7]))?"),
    re.compile(rf"{WEEK_WORD}(?P<week>\d\d?)(?:\W+| del? | of )(?P<year>(?:20)?\d\d)(?P<day>)"),
)
BARE_WEEK = re.compile(r"(20\d\d)\W?(\d\d?)|(\d\d?)\W(20\d\d)")


class Week(date):
    """A whole ISO week, known by its Monday."""


def as_week(cell: Cell) -> Cell:
    """Mark a cell like 03/2027 or 202703 as a week. Only its heading can tell that it is one."""
    found = BARE_WEEK.fullmatch(str(cell).removesuffix(".0"))
    return f"{found[1] or found[4]}-W{found[2] or found[3]}" if found else cell


def date_readings(cell: Cell) -> dict[str, date]:
    """Return the date or datetime that the cell means in each possible date order."""
    if isinstance(cell, str):
        return _text_readings(cell) if len(cell) <= 80 else {}
    if isinstance(cell, time):
        return {}
    if isinstance(cell, date):
        return _in_both_orders(cell)
    if 0 < cell < 100_000:
        return _in_both_orders(_serial(cell, 1))
    return _text_readings(str(cell).removesuffix(".0"))  # 20270131


def to_the_second(moment: datetime) -> datetime:
    """Round to the second. A spreadsheet may store 06:59:59.995 where it shows 07:00."""
    return (moment + timedelta(seconds=0.5)).replace(microsecond=0)


def read_time(cell: Cell) -> time:
    """Read a time of day. 24:00 is read as 00:00."""
    if isinstance(cell, time):
        cell = datetime.combine(SERIAL_ZERO, cell)
    if isinstance(cell, datetime) and cell.year <= 1904:  # the day on which spreadsheets put times
        return to_the_second(cell).time()
    text = plain(str(cell))
    if (serial := SERIAL.fullmatch(text)) and text.startswith("0"):
        return (SERIAL_ZERO + _days(float(serial[0].replace(",", ".")), 60)).time()
    if (clock := CLOCK.fullmatch(text)) and not clock["offset"]:
        with suppress(ValueError):
            return (SERIAL_ZERO + _since_midnight(clock)).time().replace(microsecond=0)
    raise CellError(_("This is not a time of day. Write it like 07:00 or 4:30 PM."))


def read_days(cell: Cell) -> tuple[int, ...]:
    text = plain(str(cell)[:200])
    for phrase, meaning in DAY_PHRASES:
        text = re.sub(phrase, meaning, text)
    days: set[int] = set()
    for term in re.findall(r"[^\s,;/&+|]+", text) or [""]:
        named = [by_prefix(word, WEEKDAYS) for word in term.split("-")]
        known = [day for day in named if day is not None]
        if len(known) < len(named):
            raise CellError(_("These are not days of the week. Write Mon-Fri, or Mon Wed Sat."))
        if len(known) == 2:
            first, last = known
            known = [(first + step) % 7 for step in range((last - first) % 7 + 1)]
        days.update(known)
    return tuple(sorted(days))


@lru_cache(maxsize=4096)
def _text_readings(cell: str) -> dict[str, date]:
    text = plain(cell)
    if serial := SERIAL.fullmatch(text):
        rough = len(serial[1] or "") < 6  # too few decimals to tell seconds
        return _in_both_orders(_serial(float(text.replace(",", ".")), 60 if rough else 1))
    if week := WEEKS[0].fullmatch(text) or WEEKS[1].fullmatch(text):
        with suppress(ValueError):
            fields = 2000 + int(week["year"]) % 100, int(week["week"]), int(week["day"] or 1)
            return _in_both_orders((date if week["day"] else Week).fromisocalendar(*fields))
        return {}
    clock = CLOCK.search(text)
    readings: dict[str, date] = {}
    for order, (year, month, day) in _date_fields(text[: clock.start()] if clock else text).items():
        with suppress(ValueError, OverflowError):
            found = date(year, month, day)
            readings[order] = _combine(found, clock) if clock else found
    return readings


def _in_both_orders(value: date) -> dict[str, date]:
    return {DAY_FIRST: value, MONTH_FIRST: value}


def _days(days: float, step: int) -> timedelta:
    return timedelta(seconds=round(days * 86_400 / step) * step)


def _serial(days: float, step: int) -> date:
    moment = SERIAL_ZERO + _days(days, step)
    return moment if days % 1 else moment.date()


def _date_fields(text: str) -> dict[str, tuple[int, int, int]]:
    """Return the year, month and day that the text means in each date order."""
    text = re.sub(r"^(20\d\d)(\d\d)(\d\d)(?!\d)", r"\1-\2-\3", text)
    words = [word for word in re.findall(r"[0-9]+|[^\W0-9]+", text) if word not in FILLERS]
    if len(words) == 4 and by_prefix(words[0], WEEKDAYS) is not None:
        del words[0]
    numbers = [word for word in words if word.isascii() and word.isdigit()]
    if len(words) != 3 or len(numbers) < 2:
        return {}
    year_first = len(numbers[0]) == 4
    year = numbers.pop(0 if year_first else -1)
    if len(year) not in (2, 4) or int(year) < FIRST_SHORT_YEAR:
        return {}
    full_year, (first, *rest) = int(year) + 2000 * (len(year) == 2), map(int, numbers)
    if rest and not year_first:
        return {DAY_FIRST: (full_year, rest[0], first), MONTH_FIRST: (full_year, first, rest[0])}
    fields = (full_year, first, rest[0]) if rest else (full_year, _month(words), first)
    return {DAY_FIRST: fields, MONTH_FIRST: fields}


def _month(words: list[str]) -> int:
    """Return the number of the month named among the words, or 0 if it is not a month."""
    name = next(word for word in words if not (word.isascii() and word.isdigit()))
    index = by_prefix(name, MONTHS) if len(name) >= 3 else None
    return 0 if index is None else index + 1


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if clock["half"]:
        if hour > 12:
            raise ValueError(clock[0])
        hour = hour % 12 + 12 * (clock["half"] == "p")
    since = timedelta(
        hours=hour, minutes=minute, seconds=second + float(f"0.{clock['fraction'] or 0}")
    )
    if minute > 59 or second > 59 or since > timedelta(1):
        raise ValueError(clock[0])
    return since


def _combine(day: date, clock: re.Match[str]) -> datetime:
    moment = datetime.combine(day, time()) + _since_midnight(clock)
    if not (offset := clock["offset"]):
        return moment
    if offset in ("z", "utc"):
        return moment.replace(tzinfo=UTC)
    ahead = timedelta(hours=int(offset[1:3]), minutes=int(offset[3:].lstrip(":") or 0))
    return moment.replace(tzinfo=timezone(-ahead if offset[0] == "-" else ahead))
