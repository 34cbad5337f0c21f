"""Machines as tiles, and marking one down and up again."""

from datetime import timedelta
from itertools import groupby

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from plant.forms.downtime import BreakdownForm, ExtensionForm
from plant.models import Downtime, Machine
from plant.services import downtime
from plant.services.editing import editing
from scheduling.floor.calendar import epoch, merged
from scheduling.selectors.downtime_effects import latest_effect
from scheduling.selectors.machine_states import machine_states
from tablero.accounts.roles import MAINTAIN, VIEW, requires

RECORD = timedelta(days=30)
PAGE = 15


@requires(VIEW)
def tiles(request: HttpRequest) -> HttpResponse:
    machines = Machine.objects.select_related("process")
    states = machine_states(machines.order_by("process__position", "process", "code"))
    by_process = groupby(states, lambda state: state.machine.process)
    context = {
        "processes": [(process, list(group)) for process, group in by_process],
        "stopped": [state for state in states if state.windows],
    }
    return render(request, "maintenance/tiles.html", context)


@requires(VIEW, write=MAINTAIN)
def machine_page(request: HttpRequest, pk: int) -> HttpResponse:
    machine = get_object_or_404(Machine.objects.select_related("process"), pk=pk)
    form = BreakdownForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        _break_down(request, machine, form)
        return redirect("maintenance-machine", pk)
    now, (state,) = timezone.now(), machine_states([machine])
    windows = Downtime.objects.filter(machine=machine)
    past = windows.filter(end__lte=now).order_by("-start", "-id")
    context = {
        "machine": machine,
        "state": state,
        "form": form,
        "extension": ExtensionForm(),
        "effect": latest_effect(machine, is_down=bool(state.windows)),
        "planned": windows.filter(start__gt=now),
        "page": Paginator(past, PAGE).get_page(request.GET.get("page")),
        **_record(machine),
    }
    return render(request, "maintenance/machine.html", context)


def _break_down(request: HttpRequest, machine: Machine, form: BreakdownForm) -> None:
    """A second tap, or a colleague's report of the same fault, must not double it."""
    with editing(request.user, downtime.TRIGGER):
        current = Downtime.objects.filter(machine=machine).at(timezone.now())
        if current.filter(kind=Downtime.Kind.BREAKDOWN).exists():
            messages.warning(request, _("%(machine)s was already down.") % {"machine": machine})
        else:
            data = form.cleaned_data
            downtime.break_down(machine, data["text"], data["length"], request.user)


def _record(machine: Machine) -> dict[str, int]:
    now = timezone.now()
    windows = list(Downtime.objects.filter(machine=machine).within(now - RECORD, now))
    spans = merged(
        (epoch(max(each.start, now - RECORD)), epoch(min(each.end or now, now))) for each in windows
    )
    return {
        "breakdowns": sum(each.kind == Downtime.Kind.BREAKDOWN for each in windows),
        "seconds_stopped": sum(end - start for start, end in spans),
    }


@requires(MAINTAIN)
@require_POST
def up(request: HttpRequest, pk: int) -> HttpResponse:
    machine = get_object_or_404(Machine, pk=pk)
    downtime.bring_up(machine, request.user)
    messages.success(request, _("%(machine)s is up again.") % {"machine": machine})
    return redirect("maintenance-machine", pk)


urlpatterns = [
    path("maintenance/", tiles, name="maintenance"),
    path("maintenance/machines/<int:pk>/", machine_page, name="maintenance-machine"),
    path("maintenance/machines/<int:pk>/up/", up, name="maintenance-up"),
]
