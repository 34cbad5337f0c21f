"""`{% load plant %}`: a row's history, and filters for master data."""

from typing import Any

from django import template
from django.utils.text import capfirst

from plant.models import Change, Tracked
from plant.selectors import audit as trail
from plant.services.undo import why_not_undoable

register = template.Library()
LATEST = 8

register.filter("author", trail.author)
register.filter("kind_name", trail.kind_name)
register.filter("lines", trail.lines)
register.filter("row_name", trail.row_name)
register.filter("weekday_names", trail.weekday_names)


@register.filter
def kind(row: Tracked) -> str:
    return str(capfirst(row._meta.verbose_name))


@register.filter
def undoable(change: Change) -> bool:
    return not why_not_undoable([change])


@register.inclusion_tag("plant/audit/history_card.html", takes_context=True)
def history(context: template.Context, row: Tracked) -> dict[str, Any]:
    changes = list(trail.history_of(row)[: LATEST + 1])
    return {
        "changes": changes[:LATEST],
        "more": len(changes) > LATEST,
        "key": row.audit_key,
        "can": context.get("can"),
    }
