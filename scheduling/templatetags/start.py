"""The reminder of a new plant's next step: `{% load start %}`."""

from django import template
from django.template import RequestContext

from plant.models import Machine, Placement, PlantSettings
from scheduling.models import Forecast, Order
from tablero.accounts.roles import PLAN, signed_in

register = template.Library()


@register.inclusion_tag("start/next_step.html", takes_context=True)
def next_step(context: RequestContext) -> dict[str, int]:
    """Tell a planner which of the first steps comes next, until an order has been planned."""
    request = context.request
    on_guide = request.resolver_match and request.resolver_match.url_name == "start"
    if on_guide or not signed_in(request).can(PLAN) or Forecast.objects.exists():
        return {}
    if not Machine.objects.exists():
        return {"step": 2 if PlantSettings.load().version else 1}
    if not Placement.objects.exists():
        return {"step": 2}
    return {} if Order.objects.exists() else {"step": 3}
