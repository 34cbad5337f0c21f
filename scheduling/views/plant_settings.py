"""The plant's time zone and how it is planned."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext

from plant.forms.tracked import read_only_without
from plant.models import PlantSettings
from plant.models.variability import FIGURES, Variability
from scheduling.forms.plant_settings import SettingsForm
from scheduling.selectors.methods import stage_sizes, why_not_applicable
from scheduling.services.settings import save_settings
from tablero.accounts.forms import posted
from tablero.accounts.roles import PLAN, VIEW, requires


@requires(VIEW, write=PLAN)
def settings_page(request: HttpRequest) -> HttpResponse:
    form = SettingsForm(posted(request), instance=PlantSettings.load())
    if form.submit(lambda row: save_settings(row, request.user)):
        messages.success(request, gettext("The settings are saved."))
        if reason := why_not_applicable(form.instance.algorithm, stage_sizes()):
            fallback = gettext("Where it does not apply, auto plans instead.")
            messages.warning(request, f"{reason} {fallback}")
        return redirect("plant-settings")
    read_only_without(PLAN, request, form)
    rows = Variability.objects.select_related("machine")
    context = {
        "form": form,
        "variability": [(row, [getattr(row, name) for name in FIGURES]) for row in rows],
        "figure_labels": [f.verbose_name for f in Variability._meta.fields if f.name in FIGURES],
    }
    return render(request, "plant_settings/settings.html", context)
