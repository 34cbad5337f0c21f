"""The calendar of downtime, and planning, changing, extending, ending and cancelling a window."""

from calendar import Calendar
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from plant.forms.downtime import DowntimeForm, ExtensionForm
from plant.forms.tracked import read_only_without, seen_version
from plant.models import Downtime, Holiday
from plant.models.checks import plausible_year
from plant.services import downtime
from scheduling.floor.calendar import DAY
from tablero.accounts.roles import MAINTAIN, VIEW, requires


@requires(VIEW)
def calendar(request: HttpRequest) -> HttpResponse:
    field = forms.DateField(input_formats=["%Y-%m"], validators=[plausible_year])
    try:
        month = field.clean(request.GET.get("month"))
    except ValidationError:
        month = timezone.localdate().replace(day=1)
    context = {
        "month": month,
        "previous": month - DAY,
        "next": month + timedelta(days=31),
        "from_today": "month" not in request.GET and timezone.localdate().day > 1,
        "days": (days := _days(month)),
        "any_window": any(day["windows"] for day in days if day["in_month"]),
    }
    return render(request, "maintenance/calendar.html", context)


def _days(month: date) -> list[dict[str, Any]]:
    """Whole weeks. Downtime until further notice is shown up to today."""
    dates, now = list(Calendar().itermonthdates(month.year, month.month)), timezone.now()
    windows = Downtime.objects.within(_midnight(dates[0]), _midnight(dates[-1] + DAY))
    windows = windows.select_related("machine")
    holidays = Holiday.objects.filter(date__range=(dates[0], dates[-1])).in_bulk(field_name="date")
    return [
        {
            "date": day,
            "in_month": day.month == month.month,
            "past": day < timezone.localdate(),
            "today": day == timezone.localdate(),
            "holiday": holidays.get(day),
            "windows": [
                (each, each.start >= opens, each.end is not None and each.end <= closes)
                for each in windows
                if each.start < closes and (each.start >= opens or (each.end or now) > opens)
            ],
        }
        for day in dates
        for opens, closes in [(_midnight(day), _midnight(day + DAY))]
    ]


def _midnight(day: date) -> datetime:
    return datetime.combine(day, time(), timezone.get_current_timezone())


def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    window = None if pk is None else get_object_or_404(Downtime, pk=pk)
    if request.method == "POST":
        form = DowntimeForm(request.POST, instance=window)
        if form.submit(lambda row: downtime.save(row, request.user)):
            _tell_saved(request, form.instance, form.cleaned_data["start"])
            return redirect("maintenance-machine", form.instance.machine_id)
        window = window and Downtime.objects.filter(pk=window.pk).first()
    else:
        form = DowntimeForm(instance=window, initial=None if window else request.GET.dict())
    read_only_without(MAINTAIN, request, form)
    return render(request, "maintenance/window.html", {"form": form, "window": window})


def _tell_saved(request: HttpRequest, window: Downtime, asked_start: datetime) -> None:
    messages.success(request, _("The downtime is saved."))
    if window.start.timestamp() > asked_start.timestamp() + 60:
        messages.info(request, _("It starts now: the past cannot be planned again."))
    others = Downtime.objects.filter(machine=window.machine).exclude(pk=window.pk)
    meeting = (
        others.within(window.start, window.end) if window.end else others.not_over(window.start)
    )
    if not window.is_over and meeting.exists():
        messages.info(request, _("It overlaps other downtime. The machine stops for both."))


def _act(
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

    return _act(request, pk, action, _("The expected end is changed."))


@requires(MAINTAIN)
@require_POST
def end(request: HttpRequest, pk: int) -> HttpResponse:
    done = _("The downtime is ended.")
    return _act(request, pk, lambda window: downtime.end_now(window, request.user), done)


@requires(MAINTAIN)
@require_POST
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    done = _("The downtime is cancelled.")
    return _act(request, pk, lambda window: downtime.cancel(window, request.user), done)


urlpatterns = [
    path("maintenance/calendar/", calendar, name="maintenance-calendar"),
    path("maintenance/downtime/add/", requires(MAINTAIN)(edit), name="downtime-add"),
    path("maintenance/downtime/<int:pk>/", requires(VIEW, MAINTAIN)(edit), name="downtime"),
    path("maintenance/downtime/<int:pk>/extend/", extend, name="downtime-extend"),
    path("maintenance/downtime/<int:pk>/end/", end, name="downtime-end"),
    path("maintenance/downtime/<int:pk>/cancel/", cancel, name="downtime-cancel"),
]
