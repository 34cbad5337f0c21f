"""Moving a run from the Gantt, and the pins that moves leave."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Max
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from plant.selectors.eligibility import why_not
from plant.selectors.spec import stored_plant
from scheduling.models import Pin
from scheduling.questions.context import Values
from scheduling.questions.kinds.move import KIND
from scheduling.questions.selectors import SEEN_KEY, pins_with_names
from scheduling.questions.services import ask
from scheduling.questions.views.answers import inline_answer
from scheduling.services.pins import lift_pin
from tablero.accounts.roles import PLAN, VIEW, requires

LIFTED_SHOWN = 30
RUN = ("order", "board", "rack")


@requires(PLAN)
def move(request: HttpRequest) -> HttpResponse:
    """GET shows the controls in a run's panel. POST, from them or a drag, asks about a move."""
    if request.method != "POST":
        return _panel(request)
    data = _posted(request, "", *RUN, "machine", "to_machine")
    data["ahead_of"] = _posted(request, "ahead_of.", *RUN) or None
    try:
        return inline_answer(request, ask(KIND.name, data, request.user))
    except ValidationError as error:
        return render(request, "questions/errors.html", {"errors": error.messages})


def _posted(request: HttpRequest, prefix: str, *names: str) -> Values:
    return {name: value for name in names if (value := request.POST.get(prefix + name))}


def _panel(request: HttpRequest) -> HttpResponse:
    plant = stored_plant()
    order, board, code = (request.GET.get(name, "") for name in ("order", "board", "machine"))
    if code not in plant.machine or board not in plant.board or "\0" in order:
        raise Http404
    process = plant.machine[code].process
    peers = sorted(machine.code for machine in plant.machines if machine.process == process)
    pins = Pin.objects.filter(order__number=order, board__code=board, machine__code=code)
    context = {
        "machine": code,
        "machines": [(peer, why_not(plant, peer, board)) for peer in peers],
        "pins": pins.filter(lifted_at=None),
    }
    return render(request, "questions/moves/panel.html", context)


@requires(VIEW)
def pins(request: HttpRequest) -> HttpResponse:
    lifted = pins_with_names().exclude(lifted_at=None).exclude(lifted_because=Pin.Reason.DONE)
    context = {
        "standing": pins_with_names().filter(lifted_at=None),
        "lifted": lifted.order_by("-lifted_at")[:LIFTED_SHOWN],
    }
    return render(request, "questions/moves/pins.html", context)


@requires(PLAN)
@require_POST
def lift(request: HttpRequest, pk: int) -> HttpResponse:
    lift_pin(get_object_or_404(Pin, pk=pk), request.user)
    message = _("The pin is lifted. Replans may move the run again.")
    if "HX-Request" in request.headers:
        return render(request, "questions/moves/message.html", {"message": message})
    messages.success(request, message)
    return redirect("pins")


@requires(PLAN)
@require_POST
def acknowledge(request: HttpRequest) -> HttpResponse:
    """Dismisses the notices of pins that could not be kept, for this session."""
    if last := Pin.objects.aggregate(last=Max("lifted_at"))["last"]:
        request.session[SEEN_KEY] = last.isoformat()
    return render(request, "questions/moves/defeated_notices.html")
