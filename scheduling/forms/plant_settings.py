"""The plant's settings: its time zone and how it is planned."""

from typing import Any

from django import forms
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from plant.forms.lines import LinesField, as_lines, parse_lines
from plant.forms.tracked import TrackedForm
from plant.models import PlantSettings
from plant.spec import time_zones
from scheduling.selectors.method_labels import DESCRIPTIONS


def time_zone_choices() -> list[tuple[str, str]]:
    return [(name, name.replace("_", " ")) for name in time_zones()]


class TimeZoneForm(forms.Form):
    time_zone = forms.ChoiceField(label=_("Time zone"), choices=time_zone_choices)


class SettingsForm(TrackedForm[PlantSettings]):
    time_zone = forms.ChoiceField(
        label=_("Time zone"),
        choices=time_zone_choices,
        help_text=_("Every time is shown and typed in it."),
    )
    algorithm = forms.ChoiceField(
        label=_("Algorithm"),
        choices=[
            (name, format_lazy("{}: {}", name, words)) for name, words in DESCRIPTIONS.items()
        ],
    )
    options = LinesField(
        rows=3,
        label=_("Algorithm's options"),
        required=False,
        help_text=_("One a line: name, value. For example: population, 100"),
    )

    class Meta:
        model = PlantSettings
        fields = (
            *("time_zone", "transfer_seconds", "reels", "frozen_minutes", "time_limit"),
            *("objective", "algorithm", "options"),
        )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["options"] = as_lines(self.instance.options.items())
        self.fields["reels"].required = False

    def clean_reels(self) -> str:
        return str(self.cleaned_data["reels"] or self.instance.reels)

    def clean_options(self) -> dict[str, object]:
        if "options" not in self.changed_data:
            return dict(self.instance.options)
        text = self.cleaned_data["options"].replace("=", ",")
        return dict(parse_lines(text, 2, lambda name, value: (name, value)))
