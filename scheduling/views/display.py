"""The wall display, for a signed-in user or from a read-only link.

The page starts empty and polls its own address. The header X-Live carries a hash (the stamp) of
what it shows, and the response is empty while that stamp is still current.
"""

import json
from hashlib import sha256

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils import timezone, translation
from django.views.decorators.cache import never_cache

from plant.models import PlantSettings
from scheduling.runs.status import PlanStatus, plan_status
from scheduling.selectors.display import display_context
from scheduling.selectors.events import last_serial
from scheduling.selectors.shop_calendar import parse_date
from scheduling.views.cache import cached, cached_or_older
from tablero.accounts.models import DisplayLink
from tablero.accounts.roles import VIEW, public, requires

# Machines change state as the clock moves, with no change of plan.
REDRAW_SECONDS = 30


def _content(request: HttpRequest, status: PlanStatus, signed_in: bool, stamp: str) -> str:
    processes = [code for text in request.GET.getlist("process") for code in text.split(",")]
    day = parse_date(request.GET.get("day")) if signed_in else None
    context, data = display_context(day, processes, request.GET.get("page") == "plant")
    context |= {
        "status": status,
        "age": status.published_at and timezone.now() - status.published_at,
        "signed_in": signed_in,
        "query": request.GET,
        "is_demo": PlantSettings.load().is_demo,
    }
    html = render_to_string("display/content.html", context | {"request": request})
    zone = timezone.get_current_timezone_name()
    return json.dumps(data | {"html": html, "stamp": stamp, "zone": zone}, separators=(",", ":"))


def _poll(request: HttpRequest, signed_in: bool) -> HttpResponse:
    now = timezone.now().timestamp()
    status, events = cached("wall-status", int(now), lambda: (plan_status(), last_serial()), 1)
    plan = (status.plan_id, status.published_at, status.revision, status.behind, events)
    health = (status.worker_alive, bool(status.failed))
    view = (request.GET.urlencode(), translation.get_language(), signed_in)
    stamp = sha256(repr((plan, health, view, now // REDRAW_SECONDS)).encode()).hexdigest()
    headers = {"X-Now": f"{now:.1f}"}
    if request.headers["X-Live"] == stamp:
        return HttpResponse(status=204, headers=headers)
    content = cached_or_older(
        "wall", view, stamp, lambda: _content(request, status, signed_in, stamp), REDRAW_SECONDS
    )
    return HttpResponse(content, content_type="application/json", headers=headers)


def asked_language(request: HttpRequest) -> str | None:
    """A screen that nobody signs in to sets its language with `?lang=es`."""
    asked = request.GET.get("lang", "")
    return asked if asked in dict(settings.LANGUAGES) else translation.get_language()


def _answer(request: HttpRequest, signed_in: bool) -> HttpResponse:
    """Serve the page or a poll."""
    with translation.override(asked_language(request)):
        if "X-Live" in request.headers:
            return _poll(request, signed_in)
        return render(request, "display/display.html")


@requires(VIEW)
@never_cache
def display(request: HttpRequest) -> HttpResponse:
    return _answer(request, signed_in=True)


@public
@never_cache
def linked_display(request: HttpRequest, key: str) -> HttpResponse:
    if DisplayLink.find(key) is None:
        raise Http404
    return _answer(request, signed_in=False)
