"""Decides each file's date order and decimal mark, or asks the user if the file does not tell."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from plant.files.columns import DATES, NUMBERS, Column, Kind
from plant.files.faults import Answers, Findings, Question, Remark
from plant.files.parsing.date_columns import END_OF_DAY, START_OF_DAY, date_notices, decide_midnight
from plant.files.parsing.dates import DAY_FIRST, MONTH_FIRST, date_readings
from plant.files.parsing.grids import Grid
from plant.files.parsing.numbers import COMMA, POINT, number_readings
from plant.files.parsing.placeholders import means_no_date

MONTHS = 12
STATED = {
    DAY_FIRST: re.compile(r"\bdd?[/.-]mm?[/.-][ay]"),
    MONTH_FIRST: re.compile(r"\bmm?[/.-]dd?[/.-][ay]"),
}


@dataclass(frozen=True)
class Conventions:
    """How to read a file. A value is empty if no cell needs it, or if the user must be asked."""

    date_order: str = ""
    decimal_mark: str = ""
    midnight: str = ""


class Sample(NamedTuple):
    """A cell whose meaning depends on a convention."""

    grid: Grid
    row: int
    column: Column
    text: str
    readings: Mapping[str, date | float]


def convention_name(choice: str) -> str:
    return {
        DAY_FIRST: _("the day first"),
        MONTH_FIRST: _("the month first"),
        POINT: _("a decimal point"),
        COMMA: _("a decimal comma"),
        END_OF_DAY: _("00:00 as the end of that day"),
        START_OF_DAY: _("00:00 as the start of that day"),
    }[choice]


def decide(grids: list[Grid], answers: Answers, usual: Answers, findings: Findings) -> Conventions:
    """Decide the conventions that all the sheets of one file share.

    `usual` is how such files were read before. It counts only where this one does not tell.
    """
    dates, numbers = list(_samples(grids, DATES)), list(_samples(grids, NUMBERS))
    order = (
        _choose(dates, answers.date_order)
        or _stated_order(dates)
        or (usual.date_order if dates else "")
    )
    mark = _choose(numbers, answers.decimal_mark) or _implied_mark(numbers)
    mark = mark or (usual.decimal_mark if numbers else "")
    for name, samples, choice in (("date_order", dates, order), ("decimal_mark", numbers, mark)):
        if samples and choice:
            findings.conventions.append(_explain(samples, choice))
        elif samples:
            findings.questions.append(_ask(name, samples[0]))
    findings.faults.extend(_swapped_date_faults(grids, dates))
    findings.warnings.extend(notice for grid in grids for notice in date_notices(grid))
    return Conventions(order, mark, decide_midnight(grids, answers.midnight, findings))


def _samples(grids: list[Grid], kinds: tuple[Kind, ...]) -> Iterator[Sample]:
    read = date_readings if kinds is DATES else number_readings
    for grid in grids:
        for number, row in grid.rows:
            for column, cell in row.items():
                if column.kind in kinds and isinstance(cell, str) and cell:
                    readings = read(cell)
                    if len(readings) == 1 or len(set(readings.values())) == 2:
                        yield Sample(grid, number, column, cell, readings)


def _choose(samples: list[Sample], answer: str) -> str:
    """Take the user's answer, or the choice that most cells require.

    Cells that disagree with it are reported later.
    """
    if answer and any(len(sample.readings) == 2 for sample in samples):
        return answer
    votes = Counter(next(iter(s.readings)) for s in samples if len(s.readings) == 1)
    return votes.most_common(1)[0][0] if votes else ""


def _stated_order(samples: list[Sample]) -> str:
    """Return the date order stated by a heading like `Entrega (dd/mm/aaaa)`, if there is one."""
    titles = {sample.grid.title(sample.column.name).lower() for sample in samples}
    orders = {order for order, shape in STATED.items() if any(map(shape.search, titles))}
    return orders.pop() if len(orders) == 1 else ""


def _swapped_date_faults(grids: list[Grid], dates: list[Sample]) -> Iterator[Remark]:
    """Report date columns in which a spreadsheet probably swapped day and month.

    A spreadsheet that expects the other order converts the dates up to the 12th wrongly, and leaves
    the later ones as text.
    """
    real = (sample for sample in dates if not means_no_date(sample.column, sample.text))
    texts = Counter((id(sample.grid), sample.column) for sample in real)
    if any(len(sample.readings) == 2 for sample in dates):
        return
    for grid in grids:
        for column in (each for each in grid.table.columns if texts[id(grid), each] > 1):
            cells = ((number, row[column]) for number, row in grid.rows)
            typed = [(number, cell) for number, cell in cells if isinstance(cell, date)]
            turned = [(number, cell) for number, cell in typed if cell.day != cell.month]
            if len(turned) > 1 and all(cell.day <= MONTHS for _number, cell in typed):
                text = _(
                    "In this column the dates after the 12th are text and the others are not, so "
                    "the spreadsheet has probably swapped their day and month. Import the "
                    "original CSV file, or enter the dates again."
                )
                yield grid.remark(text, turned[0][0], column.name, turned[0][1])


def _implied_mark(samples: list[Sample]) -> str:
    """Infer the decimal mark from the column types, when every sample is like 1.500 or 1,500."""
    marks = set()
    for sample in samples:
        grouping = max(sample.readings, key=lambda mark: abs(_figure(sample.readings[mark])))
        decimal = POINT if grouping == COMMA else COMMA
        standard_csv = sample.grid.sheet.separator == ","
        if sample.column.kind is Kind.NUMBER:
            if standard_csv and decimal == POINT:
                marks.add(POINT)
        elif _figure(sample.readings[decimal]) % 1 or (standard_csv and grouping == POINT):
            marks.add(grouping)  # there are no half boards
    return marks.pop() if len(marks) == 1 else ""


def _figure(reading: date | float) -> float:
    return 0 if isinstance(reading, date) else reading


def _meaning(reading: date | float) -> str:
    if isinstance(reading, date):
        return date_format(reading, "j F Y")
    whole, _point, fraction = f"{reading:.12g}".partition(".")
    if not fraction.isdigit():
        return whole
    return _("%(whole)s and %(part)s/%(of)s") % {
        "whole": whole,
        "part": int(fraction),
        "of": 10 ** len(fraction),
    }


def _explain(samples: list[Sample], choice: str) -> Remark:
    fitting = [sample for sample in samples if choice in sample.readings]
    sample = max(fitting, key=lambda sample: len(sample.readings))
    reading = sample.readings[choice]
    if isinstance(reading, date):
        text = _("Dates were read with %(convention)s: %(text)s is %(meaning)s.")
    elif reading % 1:
        text = _("Numbers were read with %(convention)s, as in %(text)s.")
    else:
        text = _("Numbers were read with %(convention)s: %(text)s is %(meaning)s.")
    words = {"convention": convention_name(choice), "text": sample.text}
    return Remark(text % (words | {"meaning": _meaning(reading)}), sample.grid.sheet.file)


def _ask(name: str, sample: Sample) -> Question:
    if name == "date_order":
        text = _("Nothing in the file tells whether the day or the month comes first.")
    else:
        text = _("Nothing in the file tells whether its decimal mark is a point or a comma.")
    about = sample.grid.remark(text, sample.row, sample.column.name, sample.text)
    choices = tuple((choice, _meaning(reading)) for choice, reading in sample.readings.items())
    return Question(name, about, choices)
