"""What the answers' templates share: `{% load questions %}`."""

from collections.abc import Callable
from typing import Any

from django import template
from django.template import RequestContext
from django.utils.translation import gettext as _

from plant import formatting
from scheduling.floor.calendar import instant
from scheduling.models import Order
from scheduling.questions.context import Values
from scheduling.questions.selectors import newly_defeated
from scheduling.templatetags.ui import NOTHING
from solver.analysis.match_up import UNNOTICED

register = template.Library()


@register.filter
def when(seconds: int | None) -> str:
    return formatting.moment(instant(seconds)) if seconds else NOTHING


@register.filter
def due(seconds: int) -> str:
    return formatting.deadline(instant(seconds))


@register.filter
def until(start: int, end: int) -> str:
    """Like "Mon 4 Jan 07:00–09:00"."""
    first, last = instant(start), instant(end)
    if formatting.day(first) == formatting.day(last):
        return f"{formatting.moment(first)}\N{EN DASH}{formatting.clock(last)}"
    return f"{formatting.moment(first)} \N{EN DASH} {formatting.moment(last)}"


@register.filter
def minus(one: int, other: int) -> int:
    return one - other


@register.filter
def suffering(orders: list[Values]) -> list[Values]:
    return [order for order in orders if order["suffers"]]


@register.filter
def noticed(orders: list[Values]) -> list[Values]:
    """Without the orders whose ends move by only a few minutes, to no effect."""
    return [
        row
        for row in orders
        if row["suffers"]
        or row["delay"] is None
        or abs(row["delay"]) > UNNOTICED
        or (row["lateness_before"] and not row["lateness_after"])
    ]


@register.filter
def exposed(orders: list[Values]) -> list[Values]:
    """The orders that suffer only by losing their safety margins."""
    return [row for row in suffering(orders) if row["end_after"] and not row["lateness_after"]]


@register.inclusion_tag("questions/answers/difference.html")
def change(amount: float | None, counted: bool = False) -> Values:
    """Shows a difference in a figure for which less is better."""
    word: Callable[[float], str] = formatting.number if counted else formatting.duration
    return {"amount": amount and round(amount), "size": word(abs(amount or 0))}


@register.inclusion_tag("questions/answers/figures.html")
def figures(what_if: Values, sides: tuple[str, str]) -> Values:
    """A table of figures: the live plan, then the baseline and scenario, headed by `sides`."""
    measures: list[tuple[str, str, Callable[[Any], str]]] = [
        ("late_orders", _("Late orders"), formatting.number),
        ("tardiness", _("Weighted tardiness"), formatting.duration),
        ("max_tardiness", _("Maximum tardiness"), formatting.duration),
        ("ends", _("All work ends"), when),
        ("flow_time", _("Mean flow time"), formatting.duration),
        ("setup", _("Setup time"), formatting.duration),
    ]
    old, new = what_if["effect"]["before"], what_if["effect"]["after"]
    plans = what_if["effect_on_live"]["before"], old, new
    if old["held_orders"] or new["held_orders"]:
        measures.insert(0, ("held_orders", _("Orders that cannot be planned"), formatting.number))
    rows = [
        (
            label,
            *(word(plan[key]) for plan in plans),
            new[key] - old[key],
            word is formatting.number,
        )
        for key, label, word in measures
    ]
    return {"rows": rows, "sides": sides}


@register.inclusion_tag("questions/answers/order_effects.html", takes_context=True)
def order_effects(context: RequestContext, orders: list[Values], most: int = 20) -> Values:
    """A table of the first `most` orders, or of all if the page's address has `?all`."""
    rows = orders if "all" in context.request.GET else orders[:most]
    stored = Order.objects.filter(number__in=[row["order"] for row in rows])
    ids = dict(stored.values_list("number", "pk"))
    return {
        "question": context["question"],
        "rows": [(row, ids.get(row["order"])) for row in rows],
        "more": len(orders) - len(rows),
    }


@register.inclusion_tag("questions/moves/defeated_notices.html", takes_context=True)
def defeated_pins(context: RequestContext) -> Values:
    return {"pins": newly_defeated(context.request)}
