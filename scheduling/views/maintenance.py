"""Maintenance's pages: the machines, their breakdowns, and the calendar of downtime."""

from collections.abc import Callable
from datetime import datetime
from itertools import groupby

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from plant.forms.downtime import BreakdownForm, DowntimeForm, ExtensionForm
from plant.forms.tracked import read_only_without, seen_version
from plant.models import Downtime, Machine
from plant.selectors.months import month_context
from plant.services import downtime
from plant.services.editing import editing
from scheduling.selectors.activity import machine_states
from scheduling.selectors.downtime_effects import latest_effect
from scheduling.selectors.maintenance import recent_downtime, with_downtime
from scheduling.selectors.shop_calendar import ShopCalendar
from tablero.accounts.forms import posted
from tablero.accounts.roles import MAINTAIN, VIEW, requires

PAGE_SIZE = 15


@requires(VIEW)
def tiles(request: HttpRequest) -> HttpResponse:
    states = machine_states(ShopCalendar.load())
    by_process = groupby(states, lambda state: state.machine.process)
    context = {
        "processes": [(process, list(group)) for process, group in by_process],
        "stopped": [state for state in states if state.windows or state.unconfirmed],
    }
    return render(request, "maintenance/tiles.html", context)


@requires(VIEW, write=MAINTAIN)
def machine_page(request: HttpRequest, pk: int) -> HttpResponse:
    machine = get_object_or_404(Machine.objects.select_related("process"), pk=pk)
    form = BreakdownForm(posted(request))
    if form.is_valid():
        _break_down(request, machine, form)
        return redirect("maintenance-machine", pk)
    now, (state,) = timezone.now(), machine_states(ShopCalendar.load(), [machine])
    windows = Downtime.objects.filter(machine=machine)
    past = windows.filter(end__lte=now).order_by("-start", "-id")
    context = {
        "machine": machine,
        "state": state,
        "form": form,
        "extension": ExtensionForm(),
        "effect": latest_effect(machine, is_down=bool(state.windows)),
        "planned": windows.filter(start__gt=now),
        "page": Paginator(past, PAGE_SIZE).get_page(request.GET.get("page")),
        **recent_downtime(machine),
    }
    return render(request, "maintenance/machine.html", context)


def _break_down(request: HttpRequest, machine: Machine, form: BreakdownForm) -> None:
    """Record a breakdown, unless a second tap or a colleague has already recorded it."""
    with editing(request.user, downtime.TRIGGER):
        current = Downtime.objects.filter(machine=machine).at(timezone.now())
        if current.filter(kind=Downtime.Kind.BREAKDOWN).exists():
            messages.warning(request, _("%(machine)s was already down.") % {"machine": machine})
        else:
            data = form.cleaned_data
            downtime.break_down(machine, data["text"], data["length"], request.user)


@requires(MAINTAIN)
@require_POST
def mark_up(request: HttpRequest, pk: int) -> HttpResponse:
    machine = get_object_or_404(Machine, pk=pk)
    downtime.bring_up(machine, request.user)
    messages.success(request, _("%(machine)s is up again.") % {"machine": machine})
    return redirect("maintenance-machine", pk)


@requires(VIEW)
def calendar(request: HttpRequest) -> HttpResponse:
    context = month_context(request.GET.get("month"))
    context |= {
        "from_today": "month" not in request.GET and timezone.localdate().day > 1,
        "days": (days := with_downtime(context["days"])),
        "any_window": any(day["windows"] for day in days if day["in_month"]),
    }
    return render(request, "maintenance/calendar.html", context)


def _downtime_form(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    window = None if pk is None else get_object_or_404(Downtime, pk=pk)
    if request.method == "POST":
        form = DowntimeForm(request.POST, instance=window)
        if form.submit(lambda row: downtime.save(row, request.user)):
            _report_saved(request, form.instance, form.cleaned_data["start"])
            return redirect("maintenance-machine", form.instance.machine_id)
        window = window and Downtime.objects.filter(pk=window.pk).first()
    else:
        form = DowntimeForm(instance=window, initial=None if window else request.GET.dict())
    read_only_without(MAINTAIN, request, form)
    return render(request, "maintenance/downtime_form.html", {"form": form, "window": window})


add_downtime = requires(MAINTAIN)(_downtime_form)
edit_downtime = requires(VIEW, MAINTAIN)(_downtime_form)


def _report_saved(request: HttpRequest, window: Downtime, asked_start: datetime) -> None:
    messages.success(request, _("The downtime is saved."))
    if window.start.timestamp() > asked_start.timestamp() + 60:
        messages.info(request, _("It starts now: the past cannot be planned again."))
    others = Downtime.objects.filter(machine=window.machine).exclude(pk=window.pk)
    start, end = window.start, window.end
    overlapping = others.within(start, end) if end else others.not_over(start)
    if not window.is_over and overlapping.exists():
        messages.info(request, _("It overlaps other downtime. The machine stops for both."))


def _change_downtime(
    request: HttpRequest, pk: int, action: Callable[[Downtime], object], done: str
) -> HttpResponse:
    window = Downtime.objects.filter(pk=pk).first()
    if window is None:
        messages.warning(request, _("That downtime had already been cancelled."))
        return redirect("maintenance")
    window.version = seen_version(request, window)
    try:
        action(window)
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    else:
        messages.success(request, done)
    return redirect("maintenance-machine", window.machine_id)


@requires(MAINTAIN)
@require_POST
def extend(request: HttpRequest, pk: int) -> HttpResponse:
    def action(window: Downtime) -> None:
        length = ExtensionForm.base_fields["length"].clean(request.POST.get("length"))
        downtime.extend(window, length, request.user)

    return _change_downtime(request, pk, action, _("The expected end is changed."))


@requires(MAINTAIN)
@require_POST
def end(request: HttpRequest, pk: int) -> HttpResponse:
    done = _("The downtime is ended.")
    return _change_downtime(
        request, pk, lambda window: downtime.end_now(window, request.user), done
    )


@requires(MAINTAIN)
@require_POST
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    done = _("The downtime is cancelled.")
    return _change_downtime(request, pk, lambda window: downtime.cancel(window, request.user), done)
