"""Shifts and holidays."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from plant.forms.master import HolidayForm, ShiftForm
from plant.models import Holiday, Shift
from plant.views.editor import Editor
from tablero.accounts.roles import VIEW, requires


@requires(VIEW)
def shifts(request: HttpRequest) -> HttpResponse:
    context = {"shifts": Shift.objects.all(), "holidays": Holiday.objects.all()}
    return render(request, "plant/calendar/shifts.html", context)


shift_editor = Editor("shift", ShiftForm, "shifts", _("Add a shift"))
holiday_editor = Editor("holiday", HolidayForm, "shifts", _("Add a holiday"))
