from plant.models import Machine
from plant.services.downtime import break_down
from plant.services.editing import editing
from scheduling.exchange.store import set_demo, store
from scheduling.models import Plan
from scheduling.questions.services import apply
from scheduling.runs.queue import request_replan
from tablero.heartbeat.models import Worker
from tests.support import living
from tests.support.living import replan
from tests.support.plants import at, order, small_plant
from tests.support.questions import answered
from tests.support.screens import line, read


def test_the_figures_are_those_of_the_plan(planned, clock, manager):
    clock.advance(minutes=65)
    text = read(manager, "/")
    assert "Late orders 1 1 cannot be on time" in text
    assert "At risk 1 under 8 h to spare" in text
    assert "Machines down 0 of 2 machines" in text
    assert "Boards made today 20 of 80 planned" in text
    assert "Bottleneck B 100% loaded" in text


def test_the_tightest_orders_come_first(planned, manager):
    assert (
        "O1 TV-X Mon 4 Jan 08:00 40 min late Cannot be on time "
        "O2 Y Mon 4 Jan 11:00 At risk: 1 h 30 min to spare "
        "O3 Y Thu 7 Jan 07:00 68 h 50 min to spare"
    ) in read(manager, "/")


def test_it_shows_the_gap_and_the_figures_of_dispatch(planned, manager):
    text = read(manager, "/")
    assert "All planned work ends Mon 4 Jan 10:10" in text
    assert f"a gap of {190 * 60 / planned.bound - 1:.1%} to the lower bound" in text
    assert "Weighted tardiness 40 min 40 min 0%" in text


def test_a_bad_move_lowers_the_gain_and_leaves_dispatch_as_it_was(db, clock, manager):
    orders = [order(f"O{n}", "X", 60, due=at(n - 0.5)) for n in (1, 2, 3)]
    before = living.planned(small_plant("A1", orders=orders, rack_size=60), frozen_minutes=0)
    assert "Weighted tardiness 1 h 30 min 1 h 30 min 0%" in read(manager, "/")
    move = answered("move", order="O1", board="X", machine="A1", to_machine="A1")
    apply(move, None, None)
    request_replan("move")
    assert replan().dispatch == before.dispatch
    assert "Weighted tardiness 2 h 30 min 1 h 30 min -67%" in read(manager, "/")


def test_it_shows_no_gain_until_the_first_search_has_ended(planned, manager):
    Plan.objects.update(searched=False)
    text = read(manager, "/")
    assert "The first search has not ended yet" in text
    assert "Gain" not in text


def test_it_says_what_a_breakdown_did(planned, manager):
    break_down(Machine.objects.get(code="B1"), "Jam", None, None)
    replan()
    text = read(manager, "/")
    assert "Cannot be planned 3 orders have no planned end" in text
    assert "B1 Down Until further notice · Jam" in text
    assert "takes board X is down until further notice: B1" in text
    assert "Can no longer be planned O1 , O2 , O3" in text
    assert "lower bound" not in text


def test_an_empty_installation_leads_a_planner_to_the_start(planner, manager):
    assert planner.get("/").url == "/start/"
    assert "There is nothing to make" in read(manager, "/")


def test_the_status_line_follows_the_worker_and_the_data(db, clock, manager):
    store(line())
    assert "behind the data: no worker is running" in read(manager, "/plan-status/")
    Worker.objects.create(queue="live", started_at=clock.now, seen_at=clock.now, compiling=True)
    assert "Compiling the solver" in read(manager, "/plan-status/")
    Worker.objects.update(compiling=False)
    assert "The plan is behind the data" in read(manager, "/plan-status/")
    request_replan("manual")
    assert "Out of date: replanning" in read(manager, "/plan-status/")
    replan()
    assert read(manager, "/plan-status/") == "Plan up to date Published Mon 4 Jan 07:00"


def test_a_demo_says_that_it_is_one(planned, manager):
    assert "synthetic data" not in read(manager, "/orders/")
    with editing(None, "settings") as edit:
        set_demo(edit, demo=True)
    assert "Demo · synthetic data" in read(manager, "/orders/")
