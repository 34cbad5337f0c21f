from scheduling.exchange.store import store
from tests.support.living import add_order, change_settings
from tests.support.plants import small_plant


def test_every_page_shows_a_planner_the_next_first_step(planner, manager):
    assert "Step 1 of 4" in planner.get("/orders/").text
    assert "Step 1 of 4" not in manager.get("/orders/").text
    change_settings(time_zone="America/Tijuana")
    assert "Step 2 of 4" in planner.get("/plant/machines/").text
    store(small_plant())
    assert "Step 3 of 4" in planner.get("/plant/machines/").text
    add_order("O1")
    assert "of 4 to your first plan" not in planner.get("/orders/").text
