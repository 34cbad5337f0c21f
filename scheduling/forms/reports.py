"""The days and the machine that a report is about."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from plant.forms.tracked import use_pickers
from plant.models import Machine
from plant.models.checks import plausible_year

LAST_BEFORE_FIRST = _("The last day must not be before the first.")


class ReportForm(forms.Form):
    first = forms.DateField(label=_("From"), required=False, validators=[plausible_year])
    last = forms.DateField(label=_("To"), required=False, validators=[plausible_year])
    machine = forms.ChoiceField(label=_("Machine"), required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        codes = Machine.objects.values_list("code", "code")
        self.fields["machine"].choices = [("", _("All machines")), *codes]  # type: ignore[attr-defined]
        use_pickers(self)

    def clean(self) -> dict[str, Any]:
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        if first and last and last < first:
            raise ValidationError({"last": LAST_BEFORE_FIRST})
        return self.cleaned_data
