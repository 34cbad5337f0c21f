"""Many rows of master data edited at once, as cells of text. Each row is saved by its own form."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import time
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import QueryDict
from django.utils.translation import gettext as _

from plant.files.faults import CellError
from plant.files.parsing.dates import read_days, read_time
from plant.files.parsing.numbers import number_readings
from plant.forms.master import MasterForm, placement_lines
from plant.selectors.audit import weekday_names
from plant.selectors.codes import find
from plant.services.editing import Actor, editing
from plant.services.products import TRIGGER


@dataclass
class GridRow:
    cells: dict[str, str]
    key: str = ""
    """The stored row's id and version, and a hash of the cells as they were shown. Empty if new."""
    errors: dict[str, str] = field(default_factory=dict)
    """By column. The empty name is for the row as a whole."""


class Grid:
    def __init__(self, form: type[MasterForm[Any]], names: Sequence[str]) -> None:
        self.form, self.names = form, names
        self.model = form._meta.model
        self.needs_confirming = False

    def rows_of(self, stored: Sequence[Any]) -> list[GridRow]:
        rows = []
        placements = placement_lines(stored) if "placements" in self.names else {}
        for row in stored:
            cells = {
                name: placements[row.pk] if name == "placements" else _text(row, name)
                for name in self.names
            }
            rows.append(GridRow(cells, f"{row.pk}:{row.version}:{_hash(cells)}"))
        return rows

    def rows_posted(self, data: QueryDict) -> list[GridRow]:
        """Each name is sent once for each row, in the rows' order. Empty new rows are dropped."""
        columns = zip(*(data.getlist(name) for name in ("key", *self.names)), strict=False)
        return [
            GridRow(dict(zip(self.names, map(_tidy, cells), strict=True)), key)
            for key, *cells in columns
            if key or any(map(_tidy, cells))
        ]

    def save(self, rows: Sequence[GridRow], actor: Actor, confirmed: bool) -> int | None:
        """Save the new and changed rows, and count them. If one has errors, save none of them."""
        changed = [row for row in rows if not row.key.endswith(f":{_hash(row.cells)}")]
        try:
            with editing(actor, TRIGGER):
                for row in changed:
                    self._save_row(row, actor, confirmed)
                if any(row.errors for row in changed):
                    raise ValidationError("")
        except ValidationError:
            return None
        return len(changed)

    def _save_row(self, row: GridRow, actor: Actor, confirmed: bool) -> None:
        stored = self._stored(row)
        if row.errors:
            return
        # Fields that have no column keep their values. A new row's empty cells take the defaults.
        shown = self.form(instance=stored)
        data = {name: shown[name].value() for name in shown.fields}
        for name, text in row.cells.items():
            if stored is None and not text:
                continue
            try:
                data[name] = _value(shown[name], text)
            except (CellError, ValidationError) as error:
                row.errors[name] = str(getattr(error, "message", error))
        form = self.form(data | ({"confirm": True} if confirmed else {}), instance=stored)
        if row.errors:
            form.is_valid()
        else:
            form.submit(lambda _row: form.store(actor))
        self.needs_confirming |= "confirm" in form.fields
        for name, messages in form.errors.items():
            row.errors.setdefault(name if name in self.names else "", " ".join(map(str, messages)))

    def _stored(self, row: GridRow) -> Any:
        if not row.key:
            return None
        pk, _colon, seen = row.key.partition(":")
        stored = self.model.objects.filter(pk=pk).first() if pk[:18].isdecimal() else None
        if stored is None:
            row.errors[""] = _("Someone deleted this row meanwhile. Save again to add it back.")
            row.key = ""
        elif not seen.startswith(f"{stored.version}:"):
            row.errors[""] = _(
                "Someone changed this row meanwhile. Save again to replace their values with yours."
            )
            row.key = f"{pk}:{stored.version}:"
        return stored


def _tidy(text: str) -> str:
    return "\n".join(text.strip().splitlines())


def _hash(cells: dict[str, str]) -> str:
    return hashlib.sha256(repr([*map(_tidy, cells.values())]).encode()).hexdigest()[:16]


def _text(row: Any, name: str) -> str:
    value = getattr(row, name)
    if name == "days":
        return weekday_names(value)
    if isinstance(value, time):
        return f"{value:%H:%M}"
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "" if value is None else str(value)


def _value(bound: forms.BoundField, text: str) -> object:
    """What the row's form expects for a cell. A related row is named by its code or its name."""
    if not text:
        return ""
    if bound.name == "days":
        return list(read_days(text))
    if isinstance(bound.field, forms.TimeField):
        return read_time(text)
    # A decimal comma is read as in a file. The form judges a number that has two meanings.
    if bound.widget_type == "number" and len(numbers := {*number_readings(text).values()}) == 1:
        return str(numbers.pop()).removesuffix(".0")
    if not isinstance(bound.field, forms.ModelChoiceField) or bound.field.queryset is None:
        return text
    return find(bound.field.queryset.model, text).pk
