"""Tags and filters that every page shares: `{% load ui %}`."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from django import forms, template
from django.template import RequestContext
from django.templatetags.static import static
from django.utils import timezone
from django.utils.html import format_html

from plant import formatting
from plant.clock_changes import offset_table
from plant.models import PlantSettings
from scheduling.models import Order
from scheduling.selectors.due_status import order_due_status
from scheduling.views.navigation import menu
from scheduling.views.plan_status import status_context
from tablero.accounts.roles import PLAN, signed_in

register = template.Library()
NOTHING = "\N{EN DASH}"
STATE_TONES = {"in-progress": "info", "done": "good", "on-hold": "warn"}


def _or_dash(word: Callable[..., str]) -> Callable[..., str]:
    def worded(value: object, argument: object = None) -> str:
        if value is None or value == "":
            return NOTHING
        return word(value) if argument is None else word(value, argument)

    return worded


for _name in ("ago", "clock", "day", "deadline", "duration", "moment", "number"):
    register.filter(_name, _or_dash(getattr(formatting, _name)))
register.filter("due_status", order_due_status)


@register.filter
def percent(share: float | None, decimals: int = 0) -> str:
    return f"{share:.{decimals}%}" if isinstance(share, int | float) else NOTHING


@register.filter
def chance(share: float) -> str:
    """A simulation proves no certainty. Rounding down keeps an order at risk below its limit."""
    return f"{min(max(int(100 * share + 1e-9), 1), 99)}%"


@register.filter
def tone(level: str) -> str:
    """The stylesheet's class for a message's level."""
    return {"success": "good", "warning": "warn", "error": "bad"}.get(level, "info")


@register.filter
def may_be_empty(field: forms.BoundField) -> bool:
    """Whether a field is optional. A list with no empty choice is not, even if not required."""
    choices = getattr(field.field, "choices", None)
    no_empty_choice = isinstance(choices, list) and all(value for value, _label in choices)
    return not (field.field.required or (field.widget_type == "select" and no_empty_choice))


@register.simple_tag
def epoch_now() -> str:
    return f"{timezone.now().timestamp():.0f}"


@register.simple_tag
def utc_offsets() -> str:
    return offset_table(timezone.get_current_timezone_name())


@register.simple_tag
def icon(name: str) -> str:
    markup = '<svg class="icon" aria-hidden="true"><use href="{}#{}"/></svg>'
    return format_html(markup, static("tablero/img/icons.svg"), name)


@register.simple_tag(takes_context=True)
def sort_header(context: RequestContext, key: str, label: str, css: str = "") -> str:
    """A column's heading that sets `?sort=key`, and `?sort=-key` when clicked again."""
    query = context.request.GET.copy()
    current = context.get("sort") or query.get("sort", "")
    query["sort"] = f"-{key}" if current == key else key
    query.pop("page", None)
    direction = {key: "ascending", f"-{key}": "descending"}.get(current)
    aria_sort = format_html(' aria-sort="{}"', direction) if direction else ""
    markup = '<th scope="col" class="{}"{}><a id="sort-{}" href="?{}">{}</a></th>'
    return format_html(markup, css, aria_sort, key, query.urlencode(), label)


@register.inclusion_tag("partials/navigation.html", takes_context=True)
def navigation(context: RequestContext) -> dict[str, Any]:
    request = context.request
    sections = menu(request)
    entries = {page: link.url for _, links in sections for link in links for page in link.pages}
    above = [page for page in entries if request.path.startswith(page) and page != "/"]
    current = entries[max(above, key=len)] if above else request.path
    return {"sections": sections, "current": current, "user": request.user}


@register.inclusion_tag("partials/topbar.html", takes_context=True)
def topbar(context: RequestContext) -> dict[str, Any]:
    request = context.request
    return status_context(on_page=True) | {
        "request": request,
        "is_demo": PlantSettings.load().is_demo,
        "may_plan": signed_in(request).can(PLAN),
    }


@register.filter
def state_badge(order: Any) -> str:
    label = Order.State(order.state).label
    return format_html('<span class="badge {}">{}</span>', STATE_TONES.get(order.state, ""), label)


@register.filter
def after(later: datetime, earlier: datetime) -> timedelta:
    return later - earlier
