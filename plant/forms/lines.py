"""Small tables typed, or pasted from a spreadsheet, into a text area."""

import csv
import io
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from plant import limits

Parsed = TypeVar("Parsed")
MAX_CHARACTERS = 100_000
MAX_ERRORS = 10


class LinesField(forms.CharField):
    def __init__(self, rows: int, **options: Any) -> None:
        widget = forms.Textarea({"rows": rows, "spellcheck": "false"})
        super().__init__(widget=widget, max_length=MAX_CHARACTERS, **options)

    def to_python(self, value: Any) -> str:
        return "\n".join(str(value or "").rstrip().splitlines())


def as_lines(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().rstrip()


def parse_lines(text: str, columns: int, parse: Callable[..., Parsed]) -> list[Parsed]:
    """Call `parse` with each line's cells, and raise its errors together, with line numbers."""
    rows, errors = [], []
    for number, line in enumerate(text.splitlines(), 1):
        if not line.strip():
            continue
        try:
            rows.append(parse(*_cells(line, columns)))
        except ValidationError as error:
            words = {"number": number, "cause": error.messages[0]}
            errors.append(_("Line %(number)s: %(cause)s") % words)
    if errors:
        raise ValidationError(errors[:MAX_ERRORS])
    return rows


def count(cell: str) -> int:
    # Digits only: "1.000" is a thousand to some people and one to others.
    if not (cell.isdecimal() and len(cell) < 10 and 1 <= int(cell) <= limits.MAX_COUNT):
        words = {"cell": cell, "most": limits.MAX_COUNT}
        raise ValidationError(_("“%(cell)s” is not a whole number from 1 to %(most)s.") % words)
    return int(cell)


def _cells(line: str, columns: int) -> list[str]:
    for delimiter in "\t,; ":
        cells = next(csv.reader([line.strip()], delimiter=delimiter, skipinitialspace=True))
        cells = [cell.strip() for cell in cells]
        if len(cells) == columns and all(cells):
            return cells
    raise ValidationError(_("Give %(count)s values, separated by commas.") % {"count": columns})
