"""The form that makes a station's link, and the one that checks each tap a station sends."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext, gettext_lazy

from plant import limits, reasons
from plant.forms.downtime import BREAKDOWN_MINUTES, LengthField
from plant.models import Machine
from scheduling.floor.calendar import epoch, instant
from scheduling.models.events import CODE_LENGTH
from scheduling.models.station import TAP_ID_LENGTH, StationLink
from scheduling.services.station import Tap, TapKind
from tablero.accounts.forms import KeyForm

NEEDED = {
    TapKind.SETUP: ("order", "board"),
    TapKind.RACK: ("order", "board"),
    TapKind.SCAN: ("tag",),
    TapKind.STOP: ("reason", "length"),
    TapKind.UNDO: ("of",),
}


class StationLinkForm(KeyForm):
    machine = forms.ModelChoiceField(
        Machine.objects.all(),
        label=gettext_lazy("Machine"),
        help_text=gettext_lazy("From now on, the machine has made only what its station reports."),
    )
    field_order = ("machine", "name")

    def with_name(self, name: str) -> QuerySet[StationLink]:
        return StationLink.objects.filter(name=name)


def _tap_id() -> forms.RegexField:
    return forms.RegexField(r"\A[0-9a-zA-Z-]+\Z", max_length=TAP_ID_LENGTH)


class TapForm(forms.Form):
    id = _tap_id()
    kind = forms.TypedChoiceField(choices=[(kind.value, kind) for kind in TapKind], coerce=TapKind)
    at = forms.IntegerField(min_value=0)
    order = forms.CharField(max_length=CODE_LENGTH)
    board = forms.CharField(max_length=CODE_LENGTH)
    scrap = forms.IntegerField(min_value=0, max_value=limits.MAX_COUNT, required=False)
    tag = forms.CharField(max_length=CODE_LENGTH)
    reason = forms.ChoiceField(choices=reasons.breakdown_choices)
    length = LengthField(BREAKDOWN_MINUTES)
    of = _tap_id()

    def __init__(self, data: dict[str, Any]) -> None:
        super().__init__({name: str(value) for name, value in data.items() if value is not None})
        kept = {"id", "kind", "at", "scrap", *NEEDED.get(self.data.get("kind", ""), ())}
        self.fields = {name: field for name, field in self.fields.items() if name in kept}

    def tap(self) -> Tap:
        """Raises `ValidationError` if the data is not a tap. A time in the future becomes now."""
        if not self.is_valid():
            message = gettext("The station sent a wrong value for: %(fields)s.")
            raise ValidationError(message % {"fields": ", ".join(self.errors)})
        values = {name: value for name, value in self.cleaned_data.items() if value is not None}
        values["at"] = instant(min(values["at"], epoch(timezone.now())))
        return Tap(**values)
