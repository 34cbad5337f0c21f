"""Each order's chance of being on time, from the plant's variability to its pages and the API."""

import threading

import pytest

from plant.models.variability import Variability
from plant.services.deleting import delete
from plant.services.variability import adopt_variability
from scheduling.models import Order, Plan
from scheduling.runs import chances
from scheduling.runs.worker import work
from scheduling.selectors.due_status import AT_RISK
from scheduling.selectors.live import read_live
from tests.support.api import Api
from tests.support.living import add_order, planned
from tests.support.plants import at, order, small_plant

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(autouse=True)
def _two_orders(clock):
    """Each has a machine of its own. SHORT takes 1 h and LONG 100 h, with 2 h and 10 h to spare."""
    orders = [order("SHORT", "X", 10, due=at(3)), order("LONG", "Y", 1000, due=at(110))]
    planned(small_plant("A1 B1", {"X": {"A": 360}, "Y": {"B": 360}}, orders))


def at_risk():
    return [each.number for each in Order.objects.with_plan().filter(AT_RISK)]


def vary():
    adopt_variability(None, {"standard_error_percent": 20})
    work(0)


def test_at_risk_means_the_chance_only_while_there_is_variability():
    assert at_risk() == ["SHORT"]
    vary()
    assert at_risk() == ["LONG"]
    delete(Variability.objects.get(), None)
    work(0)
    assert at_risk() == ["SHORT"]


def test_the_api_and_the_pages_give_the_chance_and_the_safe_end(planner, user_of):
    vary()
    row, _ = Api(user_of("planner")).row("orders", number="LONG")
    # A lognormal time with mean 100 h and 20% spread is under 110 h at 72%, and 126 h at 90%.
    assert row["on_time_chance"] == pytest.approx(0.72, abs=0.04)
    assert at(123) < Order.objects.with_plan().get(number="LONG").safe_end < at(130)
    assert row["safe_end"].startswith("2027-01-09")
    page = planner.get(f"/orders/{row['id']}/").text
    assert f"At risk: {int(100 * row['on_time_chance'] + 1e-9)}% chance" in page
    assert "Safe end" in page
    assert "99% chance" in planner.get("/orders/").text


def test_a_machine_takes_the_plants_figures_where_it_has_none():
    plant = {"run_noise_percent": 10, "hours_between_failures": 80, "repair_hours": 1}
    adopt_variability(None, plant, {"B1": {"repair_hours": 2}})
    adopt_variability(None, {"run_noise_percent": 50})
    found = read_live().snapshot.problem.variability
    assert (found.run_noise, found.repair) == ((0.5, 0.5), (3600, 7200))
    assert found.between_failures == (288_000, 288_000)


def test_a_slow_forecast_does_not_hold_up_the_next_repair(monkeypatch, during_search):
    simulate, repaired = chances._chances, threading.Event()

    def slowly(snapshot, solution):
        assert repaired.wait(30)
        return simulate(snapshot, solution)

    def look():
        assert Order.objects.with_plan().get(number="NEW").planned_end
        repaired.set()

    monkeypatch.setattr(chances, "_chances", slowly)
    adopt_variability(None, {"run_noise_percent": 10})
    during_search(lambda: add_order("NEW", due=at(50)), look)
    work(0)
    assert Plan.objects.first().searched
    assert Order.objects.with_plan().get(number="NEW").on_time_chance == 1


def test_a_planner_adds_variability_on_the_settings_page(planner):
    assert "None is given" in planner.get("/plant/settings/").text
    added = planner.post("/plant/variability/add/", {"run_noise_percent": "12.5"}, follow=True)
    assert "Whole plant is saved" in added.text
    assert "12.5" in added.text


@pytest.mark.parametrize(
    ("values", "field", "message"),
    [
        ({"run_noise_percent": 5}, "machine", "The whole plant already has"),
        ({"machine": "B1", "run_noise_percent": 5}, "machine", "This machine already has"),
        ({"machine": "A1", "repair_hours": 1}, "hours_between_failures", "Failures need both"),
        ({"machine": "A1", "setup_noise_percent": -1}, "setup_noise_percent", "or equal to 0"),
    ],
)
def test_wrong_variability_is_refused_at_its_field(user_of, values, field, message):
    adopt_variability(None, {"run_noise_percent": 10}, {"B1": {"run_noise_percent": 20}})
    assert message in Api(user_of("planner")).faults("post", "variability/", values)[field]
