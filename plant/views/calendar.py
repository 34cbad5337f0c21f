"""Shifts, holidays and overtime."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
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
    for day in days:
        day["overtime"] = [p for p in periods if p.start < day["closes"] and p.end > day["opens"]]
    context["has_shifts"] = Shift.objects.exists()
    return render(request, "plant/calendar/overtime.html", context)


overtime_editor = Editor("overtime", OvertimeForm, "overtime-calendar", _("Add overtime"))
shift_editor = Editor("shift", ShiftForm, "shifts", _("Add a shift"))
holiday_editor = Editor("holiday", HolidayForm, "shifts", _("Add a holiday"))
