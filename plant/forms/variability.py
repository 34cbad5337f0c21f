"""The variability of the plant, or of one machine."""

from plant.forms.master import MasterForm
from plant.models.variability import FIGURES, Variability


class VariabilityForm(MasterForm[Variability]):
    class Meta:
        model = Variability
        fields = ("machine", *FIGURES)
