"""What the plant is. Write through `plant.services.editing`, so that each change is planned."""

from plant.models.calendar import Downtime, Holiday, Overtime, Shift
from plant.models.machines import Machine, Process
from plant.models.overrides import CycleOverride, SetupOverride
from plant.models.package_rules import PackageRule
from plant.models.products import (
    Board,
    Component,
    Exclusion,
    ModelBoard,
    Placement,
    TvFamily,
    TvModel,
)
from plant.models.resources import Crew, Stock
from plant.models.settings import PlantSettings
from plant.models.tracking import Change, Revision, Tracked
from plant.models.variability import Variability

__all__ = [
    "Board",
    "Change",
    "Component",
    "Crew",
    "CycleOverride",
    "Downtime",
    "Exclusion",
    "Holiday",
    "Machine",
    "ModelBoard",
    "Overtime",
    "PackageRule",
    "Placement",
    "PlantSettings",
    "Process",
    "Revision",
    "SetupOverride",
    "Shift",
    "Stock",
    "Tracked",
    "TvFamily",
    "TvModel",
    "Variability",
]
