from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext, gettext_lazy

from plant.forms.lines import LinesField, count, parse_lines


class SlotsForm(forms.Form):
    slots = LinesField(
        rows=20,
        label=gettext_lazy("Reels on the feeder"),
        required=False,
        help_text=gettext_lazy(
            "Write one reel on each line: slot, component. Slots that you leave out are free."
        ),
    )

    def clean_slots(self) -> dict[int, str]:
        reels: dict[int, str] = {}

        def parse(slot: str, component: str) -> None:
            if count(slot) in reels:
                raise ValidationError(gettext("This slot is listed twice."))
            reels[count(slot)] = component

        parse_lines(self.cleaned_data["slots"], 2, parse)
        return reels
