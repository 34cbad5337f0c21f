import pytest

from plant.models import PlantSettings
from scheduling.exchange.store import store
from tests.support.living import replan


@pytest.fixture
def planned(db, clock):
    """`planned(plant)` stores it and gives its plan, made at 07:00 with no frozen window."""

    def plan(plant, frozen_minutes=0):
        store(plant)
        settings = PlantSettings.load()
        settings.frozen_minutes = frozen_minutes
        settings.save()
        return replan()

    return plan
