import pytest

from plant.models import PlantSettings

SKIPPED, REPEATED = "2027-03-14T02:30", "2027-11-07T01:30"


@pytest.fixture(autouse=True)
def _tijuana(api):
    PlantSettings.objects.update_or_create(pk=1, defaults={"time_zone": "America/Tijuana"})


@pytest.mark.parametrize("moment", [SKIPPED, REPEATED])
def test_a_time_that_the_clocks_skip_or_repeat_is_refused(api, moment):
    order = {"number": "N", "item": "X", "quantity": 1, "release": moment, "due": moment}
    faults = api.faults("post", "orders/", order)
    assert faults.keys() == {"release", "due"}
    assert "America/Tijuana" in faults["due"]
    assert "skip or repeat" in api.faults("get", "operations/", {"start": moment})["start"]
    assert "skip or repeat" in api.faults("get", "changes/", {"since": moment})["since"]


def test_an_offset_says_which_one_is_meant(api):
    order = {"number": "N", "item": "X", "quantity": 1, "due": f"{REPEATED}-08:00"}
    assert api("post", "orders/", order, 201)["due"] == f"{REPEATED}:00-08:00"
