"""The plant's time zone and how it is planned."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.utils.text import format_lazy
from django.utils.translation import gettext, gettext_lazy

from plant.forms.lines import LinesField, as_lines, parse_lines
from plant.forms.tracked import TrackedForm, read_only_without
from plant.models import PlantSettings
from plant.spec import time_zones
from scheduling.services.settings import save_settings
from scheduling.studies.formatting import DESCRIPTIONS, why_not
from scheduling.views.methods import stage_sizes
from solver.thesis.scope import obstacle
from tablero.accounts.roles import PLAN, VIEW, requires


class SettingsForm(TrackedForm[PlantSettings]):
    time_zone = forms.ChoiceField(
        label=gettext_lazy("Time zone"),
        choices=lambda: [(name, name.replace("_", " ")) for name in time_zones()],
        help_text=gettext_lazy("Every time is shown and typed in it."),
    )
    algorithm = forms.ChoiceField(
        label=gettext_lazy("Algorithm"),
        choices=[
            (name, format_lazy("{}: {}", name, words)) for name, words in DESCRIPTIONS.items()
        ],
    )
    options = LinesField(
        rows=3,
        label=gettext_lazy("Algorithm's options"),
        required=False,
        help_text=gettext_lazy("One a line: name, value. For example: population, 100"),
    )

    class Meta:
        model = PlantSettings
        fields = (
            *("time_zone", "transfer_seconds", "frozen_minutes", "time_limit"),
            *("objective", "algorithm", "options"),
        )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["options"] = as_lines(self.instance.options.items())

    def clean_options(self) -> dict[str, object]:
        if "options" not in self.changed_data:
            return dict(self.instance.options)
        text = self.cleaned_data["options"].replace("=", ",")
        return dict(parse_lines(text, 2, lambda name, value: (name, value)))


@requires(VIEW, write=PLAN)
def settings_page(request: HttpRequest) -> HttpResponse:
    data = request.POST if request.method == "POST" else None
    form = SettingsForm(data, instance=PlantSettings.load())
    if form.submit(lambda row: save_settings(row, request.user)):
        messages.success(request, gettext("The settings are saved."))
        if found := obstacle(form.instance.algorithm, stage_sizes()):
            fallback = gettext("Where it does not apply, auto plans instead.")
            messages.warning(request, f"{why_not(found)} {fallback}")
        return redirect("plant-settings")
    read_only_without(PLAN, request, form)
    return render(request, "plant/settings.html", {"form": form})


urlpatterns = [path("plant/settings/", settings_page, name="plant-settings")]
