"""The pages that edit variability. The settings page lists it."""

from django.utils.translation import gettext_lazy as _

from plant.forms.variability import VariabilityForm
from plant.views.editor import Editor

variability_editor = Editor("variability", VariabilityForm, "plant-settings", _("Add variability"))
