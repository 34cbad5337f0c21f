"""Forms for crews and stock."""

from django import forms
from django.utils.translation import gettext, gettext_lazy

from plant import models
from plant.forms.master import MasterForm
from plant.services.editing import Actor
from plant.services.resources import save_crew, save_stock


def _processes() -> list[tuple[str, str]]:
    return [
        (process.code, process.name or process.code) for process in models.Process.objects.all()
    ]


def _shifts() -> list[tuple[str, str]]:
    names = dict.fromkeys(models.Shift.objects.values_list("name", flat=True))
    return [("", gettext("Its usual size")), *((name, name) for name in names)]


class CrewForm(MasterForm[models.Crew]):
    processes = forms.MultipleChoiceField(
        choices=_processes,
        widget=forms.CheckboxSelectMultiple,
        label=gettext_lazy("Processes whose setups it does"),
        required=False,
        help_text=gettext_lazy("For a size in one shift, you need not tick them again."),
    )
    shift = forms.ChoiceField(choices=_shifts, label=gettext_lazy("Shift"), required=False)

    class Meta:
        model = models.Crew
        fields = ("name", "size", "shift", "processes")

    def store(self, actor: Actor) -> None:
        save_crew(self.instance, actor)


class StockForm(MasterForm[models.Stock]):
    class Meta:
        model = models.Stock
        fields = ("component", "quantity", "date", "counted")

    def store(self, actor: Actor) -> None:
        save_stock(self.instance, actor)
