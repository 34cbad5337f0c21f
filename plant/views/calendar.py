"""Shifts, holidays and overtime."""

from datetime import datetime, time, timedelta
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from plant.forms.calendar import HolidayForm, OvertimeForm, ShiftForm
from plant.models import Holiday, Overtime, Shift
from plant.selectors.months import month_context
from plant.views.editor import Editor
from tablero.accounts.roles import VIEW, requires


@requires(VIEW)
def shifts(request: HttpRequest) -> HttpResponse:
    context = {"shifts": Shift.objects.all(), "holidays": Holiday.objects.all()}
    return render(request, "plant/calendar/shifts.html", context)


@requires(VIEW)
def overtime(request: HttpRequest) -> HttpResponse:
    context = month_context(request.GET.get("month"))
    days = context["days"]
    periods = Overtime.objects.filter(start__lt=days[-1]["closes"], end__gt=days[0]["opens"])
    shifts = list(Shift.objects.all())
    for day in days:
        day["suggested"] = _suggested_overtime(day, shifts)
        day["overtime"] = [p for p in periods if p.start < day["closes"] and p.end > day["opens"]]
    context["has_shifts"] = bool(shifts)
    return render(request, "plant/calendar/overtime.html", context)


def _suggested_overtime(day: dict[str, Any], shifts: list[Shift]) -> tuple[datetime, datetime]:
    """Return two hours after a day's last shift or, on a free day, the hours of the first."""
    worked = [] if day["holiday"] else [s for s in shifts if day["date"].weekday() in s.days]
    shift = worked[-1] if worked else shifts[0] if shifts else Shift(start=time(7), end=time(15))
    start, end = (datetime.combine(day["date"], clock) for clock in (shift.start, shift.end))
    end += timedelta(days=end <= start)
    return (end, end + timedelta(hours=2)) if worked else (start, end)


overtime_editor = Editor(
    "overtime",
    OvertimeForm,
    "overtime-calendar",
    _("Add overtime"),
    listing_query=lambda row: f"month={timezone.localtime(row.start):%Y-%m}",
)
shift_editor = Editor("shift", ShiftForm, "shifts", _("Add a shift"))
holiday_editor = Editor("holiday", HolidayForm, "shifts", _("Add a holiday"))
