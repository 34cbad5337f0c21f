"""`{% load planner %}`. Its orders are those of `Order.objects.with_plan()`."""

from datetime import datetime, timedelta
from html import escape
from typing import Any

from django import template
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import mark_safe

from scheduling.models import Order
from scheduling.selectors.due_status import standing

register = template.Library()
TONES = {"in-progress": "info", "done": "good", "on-hold": "warn"}


@register.filter
def state_badge(order: Any) -> str:
    label = Order.State(order.state).label
    return format_html('<span class="badge {}">{}</span>', TONES.get(order.state, ""), label)


@register.filter("standing")
def standing_of(order: Any) -> str:
    """Held, waiting, late, at-risk or on-time; empty where there is nothing to say."""
    if order.status != Order.Status.OPEN:
        return ""
    if order.planned_end is None:
        return "held" if order.held else "waiting"
    return standing(order.planned_end, order.due, timezone.now()) if order.due else ""


@register.filter
def spans(codes: list[str]) -> str:
    """A loop in the template is too slow for a shift's thousands of reels."""
    return mark_safe(" ".join(f"<span>{escape(code)}</span>" for code in codes))


@register.filter
def after(later: datetime, earlier: datetime) -> timedelta:
    return later - earlier
