"""Forms for breakdowns and planned work."""

from datetime import UTC, timedelta
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext, gettext_lazy

from plant import formatting, reasons
from plant.forms.tracked import TrackedForm
from plant.models import Downtime
from plant.models.checks import plausible_year

OPEN_ENDED = "open"
MOST_HOURS = 366 * 24
BREAKDOWN_MINUTES = (15, 30, 60, 120, 240, 480)
EXTENSION_MINUTES = (30, 60, 240)


class LengthField(forms.ChoiceField):
    """A choice of durations. It cleans to None for "until further notice"."""

    def __init__(self, minutes: tuple[int, ...]) -> None:
        self.lengths = [(str(each), formatting.duration(60 * each)) for each in minutes]
        super().__init__(choices=[*self.lengths, (OPEN_ENDED, OPEN_ENDED)])

    def clean(self, value: Any) -> timedelta | None:
        chosen = super().clean(value)
        return None if chosen == OPEN_ENDED else timedelta(minutes=int(chosen))


class BreakdownForm(forms.Form):
    reason = forms.ChoiceField(choices=reasons.breakdown_choices, required=False)
    note = forms.CharField(label=gettext_lazy("Note"), max_length=150, required=False)
    length = LengthField(BREAKDOWN_MINUTES)

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        words = [dict(reasons.breakdown_choices()).get(data.get("reason", "")), data.get("note")]
        if not any(words) and not self.errors:
            raise ValidationError(gettext("Choose a reason, or write a note."))
        return data | {"text": reasons.SEPARATOR.join(filter(None, words))}


class ExtensionForm(forms.Form):
    length = LengthField(EXTENSION_MINUTES)


class DowntimeForm(TrackedForm[Downtime]):
    hours = forms.FloatField(
        label=gettext_lazy("Or its length, in hours"),
        required=False,
        min_value=0.1,
        max_value=MOST_HOURS,
        help_text=gettext_lazy("With no end and no length, it lasts until further notice."),
    )

    class Meta:
        model = Downtime
        fields = ("machine", "reason", "start", "end")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            del self.fields["hours"]
            self.fields["start"].disabled = self.instance.has_begun
            self.fields["end"].disabled = self.instance.is_over
        else:
            self.fields["end"].help_text = ""

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if data.get("hours") and data.get("end"):
            self.add_error("hours", gettext("Give an end or a length, not both."))
        elif data.get("hours") and data.get("start"):
            plausible_year(data["start"])
            data["end"] = data["start"].astimezone(UTC) + timedelta(hours=data["hours"])
        return data
