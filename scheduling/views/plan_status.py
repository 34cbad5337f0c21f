"""The line at the top of every page that says whether the plan is current."""

from datetime import timedelta
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from scheduling.models import Run
from scheduling.runs.status import PlanStatus, plan_status
from scheduling.selectors.events import last_serial
from tablero.accounts.roles import VIEW, requires
from tablero.heartbeat.models import is_compiling

# A view reads the plan before its template reads the status, and a plan may be published in
# between. So a page does not claim to show a plan this new, and its first poll reloads it.
JUST_PUBLISHED = timedelta(seconds=2)


def _state_and_text(status: PlanStatus) -> tuple[str, str]:
    """Return the state's name in the stylesheet, and the text to show."""
    running = status.active is not None and status.active.state == Run.State.RUNNING
    if not status.worker_alive:
        if status.behind:
            return "trouble", _("The plan is behind the data: no worker is running")
        return "trouble", _("No worker is running: changes will not be planned")
    if (status.active or status.behind or not status.plan_id) and is_compiling("live"):
        return "planning", _("Compiling the solver, once after each installation…")
    if status.failed and not running:
        return "trouble", _("The last replan failed")
    if status.active and status.behind:
        return "planning", _("Out of date: replanning…")
    if status.active:
        return "planning", _("Improving the plan…")
    if status.behind:
        return "behind", _("The plan is behind the data")
    return ("current", _("Plan up to date")) if status.plan_id else ("none", _("No plan yet"))


def status_context(on_page: bool) -> dict[str, Any]:
    status, now = plan_status(), timezone.now()
    state, words = _state_and_text(status)
    young = (
        status.published_at is not None
        and timedelta() <= now - status.published_at < JUST_PUBLISHED
    )
    return {
        "status": status,
        "state": state,
        "words": words,
        "plan": "unsettled" if on_page and young else status.plan_id or "",
        "events": last_serial(),
        "progress": round(100 * status.active.progress) if status.active else 0,
        "now": f"{now.timestamp():.1f}",
    }


@requires(VIEW)
@never_cache
def status_line(request: HttpRequest) -> HttpResponse:
    return HttpResponse(render_to_string("partials/plan_status.html", status_context(False)))
