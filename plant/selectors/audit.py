"""Reads the audit trail and formats it for people."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.apps import apps
from django.core.exceptions import FieldDoesNotExist, ValidationError
from django.db import models
from django.utils.dates import WEEKDAYS_ABBR
from django.utils.text import capfirst
from django.utils.translation import gettext, gettext_lazy, ngettext

from plant import formatting, reasons
from plant.models import Change, Tracked

NOTHING = "\N{EN DASH}"
MAX_LINES = 12
PART_LABELS = {
    "placements": gettext_lazy("placements"),
    "excluded_machines": gettext_lazy("excluded machines"),
    "slots": gettext_lazy("feeder slot"),
    "boards": gettext_lazy("boards"),
    "lots": gettext_lazy("boards and route"),
    "delay": gettext_lazy("seconds of delay"),
}


@dataclass(frozen=True)
class Line:
    label: str
    before: str
    after: str

    def __str__(self) -> str:
        return f"{self.label}: {self.before} → {self.after}"


class StaleEditError(ValidationError):
    """Someone changed or deleted the row since this version of it was read."""

    def __init__(self, row: Tracked, current: int | None) -> None:
        self.current = current
        """The stored version; None if the row is gone."""
        since = Change.objects.filter(subject=row.audit_key, version__gt=row.version)
        self.changes = list(since.order_by("id"))
        if current is None:
            summary = gettext("Not saved: someone deleted this while you were editing it.")
        else:
            summary = gettext("Not saved: someone changed this while you were editing it.")
        self.summary = summary
        told = [
            f"{author(change)}, {formatting.moment(change.at)}. {line}"
            for change in self.changes
            for line in lines(change)
        ]
        super().__init__("\n".join([summary, *told]), code="stale")


def history_of(row: Tracked) -> models.QuerySet[Change]:
    """Changes to the row and to those that it owns, newest first."""
    return Change.objects.filter(models.Q(subject=row.audit_key) | models.Q(owner=row.audit_key))


def author(change: Change) -> str:
    return change.actor_name or "Tablero"


def kind_name(change: Change) -> str:
    return str(capfirst(apps.get_model(change.kind)._meta.verbose_name))


def row_name(change: Change) -> str:
    """The name of the changed row. A downtime's preset reason is in the reader's language."""
    machine, separator, reason = change.label.partition(reasons.SEPARATOR)
    is_downtime = change.kind == "plant.downtime"
    return f"{machine}{separator}{reasons.translated(reason)}" if is_downtime else change.label


def lines(change: Change) -> list[Line]:
    """Return one line for each changed value. A long list of changes is shown as a count."""
    model = apps.get_model(change.kind)
    found: list[Line] = []
    for name in {**change.before, **change.after}:
        field = _field(model, name)
        label = str(capfirst(field.verbose_name if field else PART_LABELS.get(name, gettext(name))))
        before, after = change.before.get(name), change.after.get(name)
        if isinstance(before, dict) or isinstance(after, dict):
            found += _mapping_lines(label, before or {}, after or {})
        elif (shown := (_show(field, before), _show(field, after))) != (NOTHING, NOTHING):
            found.append(Line(label, *shown))
    return found


def _mapping_lines(label: str, before: dict[str, Any], after: dict[str, Any]) -> list[Line]:
    keys = sorted({*before, *after})
    if len(keys) > MAX_LINES:
        return [Line(label, _count(len(before)), _count(len(after)))]
    return [
        Line(f"{label}, {key}", _show(None, before.get(key)), _show(None, after.get(key)))
        for key in keys
    ]


def _count(rows: int) -> str:
    return ngettext("%(count)s row", "%(count)s rows", rows) % {"count": rows} if rows else NOTHING


def _field(model: type[models.Model], name: str) -> "models.Field[Any, Any] | None":
    try:
        field = model._meta.get_field(name)
    except FieldDoesNotExist:
        return None
    return field if isinstance(field, models.Field) else None


def _show(field: "models.Field[Any, Any] | None", value: Any) -> str:
    if value is None or value in ("", []):
        return NOTHING
    if isinstance(field, models.DateTimeField):
        show = formatting.deadline if field.name == "due" else formatting.moment
        return show(datetime.fromisoformat(value))
    if isinstance(field, models.TimeField):
        return str(value)[:5]
    if field and field.choices:
        return str(dict(field.flatchoices).get(value, value))
    if field and field.name == "reason":
        return reasons.translated(value)
    if isinstance(value, list):
        return (
            weekday_names(value) if field and field.name == "days" else ", ".join(map(str, value))
        )
    if isinstance(value, bool):
        return gettext("Yes") if value else gettext("No")
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def weekday_names(days: list[int]) -> str:
    return " ".join(str(WEEKDAYS_ABBR[day]) for day in days)
