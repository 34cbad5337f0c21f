"""The list of the machines' events, where planners settle those that cannot be true."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from scheduling.models.events import Event
from scheduling.selectors.events import STATES, in_state, naming
from scheduling.services.events import accept_event, withdraw_event
from tablero.accounts.roles import PLAN, VIEW, requires

EVENTS_SHOWN = 100


@requires(VIEW, write=PLAN)
def events(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        _settle(request)
        return redirect(request.get_full_path())
    unsettled, show = Event.objects.unsettled().count(), request.GET.get("show", "")
    show = show if show in STATES else "unsettled" if unsettled else "counted"
    rows, search = in_state(show), request.GET.get("q", "").replace("\0", "").strip()
    if search:
        rows = rows.filter(naming("machine", search) | naming("order", search))
    context = {
        "events": rows[:EVENTS_SHOWN],
        "most": EVENTS_SHOWN,
        "states": STATES,
        "show": show,
        "search": search,
        "unsettled": unsettled,
    }
    return render(request, "events/events.html", context)


def _settle(request: HttpRequest) -> None:
    """Accepts or withdraws the events that the pressed button lists."""
    for name, settle, done in (
        ("accept", accept_event, _("Accepted. It counts from its own time.")),
        ("withdraw", withdraw_event, _("Withdrawn. It does not count.")),
    ):
        ids = [each for each in request.POST.get(name, "").split() if each.isdecimal()]
        results = {}
        for event in Event.objects.filter(pk__in=[each[:18] for each in ids[:EVENTS_SHOWN]]):
            try:
                settle(event, request.user)
                results[done] = messages.SUCCESS
            except ValidationError as error:
                results[f"{event}. {' '.join(error.messages)}"] = messages.ERROR
        for text, level in results.items():
            messages.add_message(request, level, text)
