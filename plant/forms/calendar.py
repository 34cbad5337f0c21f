"""Forms for shifts, holidays and overtime."""

from django import forms
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext, gettext_lazy

from plant import models
from plant.forms.master import MasterForm
from plant.services.editing import Actor
from plant.services.resources import save_shift


class WorkedByField(forms.MultipleChoiceField):
    def __init__(self) -> None:
        super().__init__(
            choices=_processes_and_machines,
            widget=forms.CheckboxSelectMultiple,
            label=gettext_lazy("Worked by"),
            required=False,
            help_text=gettext_lazy("Tick nothing if every machine works it."),
        )


def _processes_and_machines() -> list[tuple[str, str]]:
    whole = {
        code: gettext("All of %(process)s") % {"process": code}
        for code in models.Process.objects.values_list("code", flat=True)
    }
    machines = models.Machine.objects.values_list("code", flat=True)
    return [*whole.items(), *((code, code) for code in machines if code not in whole)]


class ShiftForm(MasterForm[models.Shift]):
    days = forms.TypedMultipleChoiceField(
        choices=list(WEEKDAYS.items()),
        coerce=int,
        widget=forms.CheckboxSelectMultiple,
        label=gettext_lazy("Days on which it starts"),
    )
    machines = WorkedByField()

    class Meta:
        model = models.Shift
        fields = ("name", "days", "start", "end", "break_start", "break_end", "machines")

    def clean_days(self) -> list[int]:
        return sorted(set(self.cleaned_data["days"]))

    def store(self, actor: Actor) -> None:
        save_shift(self.instance, actor)


class HolidayForm(MasterForm[models.Holiday]):
    class Meta:
        model = models.Holiday
        fields = ("date", "name")


class OvertimeForm(MasterForm[models.Overtime]):
    machines = WorkedByField()

    class Meta:
        model = models.Overtime
        fields = ("start", "end", "reason", "machines")
