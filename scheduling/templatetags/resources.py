"""`{% load resources %}`: parts of pages about feeders, crews and stock."""

from collections.abc import Iterable
from html import escape
from typing import Any

from django import template
from django.template import RequestContext
from django.utils.safestring import mark_safe
from django.utils.translation import gettext as _

from plant.formatting import number
from plant.models import Crew, Machine
from scheduling.models import Order
from scheduling.selectors.dispatch import ReelChange
from scheduling.selectors.feeders import feeder_context
from scheduling.selectors.shortages import shortages

register = template.Library()


@register.inclusion_tag("feeders/card.html", takes_context=True)
def feeder_card(context: RequestContext, machine: Machine) -> dict[str, Any]:
    return feeder_context(machine) | {"can": context.get("can")}


@register.inclusion_tag("shortages/waits.html")
def part_waits(order: Order) -> dict[str, Any]:
    return {"shortages": [each for each in shortages() if order.number in each.waiting]}


@register.inclusion_tag("crews/load.html")
def crew_load(linked: str) -> dict[str, Any]:
    """The crews' chart, which moves together with the charts that are `linked` by this name."""
    return {"has_crews": Crew.objects.exists(), "linked": linked}


@register.filter
def change_table(changes: Iterable[ReelChange]) -> str:
    """The slots to change before a run. A template is too slow for a shift's thousands of rows."""
    slots, taken, put, parts = map(
        escape, (_("Slot"), _("Take off"), _("Put on"), _("Parts needed"))
    )
    head = (
        f'<th scope="col" class="num">{slots}</th><th scope="col">{taken}</th>'
        f'<th scope="col">{put}</th><th scope="col" class="num">{parts}</th>'
    )
    rows = "".join(
        f'<tr><td class="num">{slot}</td><td>{escape(off)}</td><td>{escape(on)}</td>'
        f'<td class="num">{number(quantity) if on else ""}</td></tr>'
        for slot, off, on, quantity in changes
    )
    return mark_safe(
        f'<table class="swaps"><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>'
    )
