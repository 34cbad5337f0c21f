"""The form that corrects what is in a feeder's slots."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from plant.forms.lines import as_lines
from plant.forms.tracked import show_error
from plant.models import Machine
from scheduling.forms.feeders import SlotsForm
from scheduling.selectors.feeders import feeders_at
from scheduling.services.feeders import report_slots
from tablero.accounts.forms import posted
from tablero.accounts.roles import PLAN, requires


@requires(PLAN)
def slots(request: HttpRequest, pk: int) -> HttpResponse:
    machine = get_object_or_404(Machine.objects.select_related("process"), pk=pk)
    loading = feeders_at(timezone.now(), [machine])[machine.code].loading
    lines = as_lines((slot, reel) for slot, reel in enumerate(loading.slots, 1) if reel)
    form = SlotsForm(posted(request), initial={"slots": lines})
    if form.is_valid():
        try:
            report_slots(machine, form.cleaned_data["slots"], request.user)
        except ValidationError as error:
            show_error(form, error)
        else:
            messages.success(request, _("Recorded. The next plan starts from this correction."))
            return redirect("machine-plan", pk)
    return render(request, "feeders/slots.html", {"machine": machine, "form": form})
