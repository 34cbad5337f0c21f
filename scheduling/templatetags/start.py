"""The reminder of a new plant's next step: `{% load start %}`."""

from django import template
from django.template import RequestContext
from django.utils.translation import gettext as _

from plant.models import Machine, Placement, PlantSettings, Process
from scheduling.models import Forecast, Order
from tablero.accounts.roles import PLAN, signed_in

register = template.Library()


@register.inclusion_tag("start/next_step.html", takes_context=True)
def next_step(context: RequestContext) -> dict[str, object]:
    """Tell a planner which of the first steps comes next, until an order has been planned."""
    request = context.request
    on_guide = request.resolver_match and request.resolver_match.url_name == "start"
    if on_guide or not signed_in(request).can(PLAN) or Forecast.objects.exists():
        return {}
    if not Process.objects.exists():
        if not PlantSettings.load().version:
            return {"step": 1, "route": "start", "words": _("Choose the plant's time zone")}
        return {"step": 2, "route": "start", "words": _("Add the machines and boards")}
    if not Machine.objects.exists():
        return {"step": 2, "route": "machine-grid", "words": _("Add the machines")}
    if not Placement.objects.exists():
        return {"step": 2, "route": "board-grid", "words": _("Add the boards and their placements")}
    if not Order.objects.exists():
        return {"step": 3, "route": "start", "words": _("Add the first orders")}
    return {}
