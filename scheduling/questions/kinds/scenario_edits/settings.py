"""Changes to how the plant is planned."""

from dataclasses import replace

from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from plant.models import PlantSettings
from plant.services.editing import Edit
from scheduling.questions.context import Values
from scheduling.questions.kinds.scenario_edits.base import ScenarioChange
from scheduling.services.settings import save_settings
from scheduling.snapshot.snapshot import Snapshot
from solver import ALGORITHMS, Objective
from solver.thesis.options import OptionError, check_options


class ObjectiveChange(ScenarioChange):
    name, title = "objective", _("Another objective")
    objective = serializers.ChoiceField(PlantSettings.Objective.choices, label=_("Objective"))

    def vary(self, snapshot: Snapshot) -> Snapshot:
        return replace(snapshot, objective=Objective(self.data["objective"]))

    def store(self, edit: Edit) -> None:
        settings = PlantSettings.load()
        settings.objective = self.data["objective"]
        save_settings(settings, edit.actor)

    @staticmethod
    def describe(stored: Values) -> str:
        label = PlantSettings.Objective(stored["objective"]).label
        return gettext("Objective: %(objective)s") % {"objective": label}


class AlgorithmChange(ScenarioChange):
    name, title = "algorithm", _("Another method")
    algorithm = serializers.ChoiceField(ALGORITHMS)
    options = serializers.DictField(default=dict)

    @staticmethod
    def is_offered() -> bool:
        """It is tried from the methods page, which knows each method's options."""
        return False

    def validate(self, values: Values) -> Values:
        try:
            return values | {"options": check_options(values["algorithm"], values["options"])}
        except OptionError as error:
            raise ValidationError({"options": str(error)}) from None

    def vary(self, snapshot: Snapshot) -> Snapshot:
        return snapshot

    def store(self, edit: Edit) -> None:
        settings = PlantSettings.load()
        settings.algorithm, settings.options = self.data["algorithm"], self.data["options"]
        save_settings(settings, edit.actor)

    @staticmethod
    def describe(stored: Values) -> str:
        return gettext("Planned by %(algorithm)s, against auto") % stored
