"""A rack of ten boards takes ten minutes at each process."""

import random

import pytest
from django.core.exceptions import ValidationError

from plant.services import downtime
from scheduling.exchange.store import store
from scheduling.floor.operations import LotKey, Source
from scheduling.floor.state import Feeder
from scheduling.models import Run
from scheduling.models.events import Event
from scheduling.plans.pruning import forget_plans
from scheduling.plans.reading import boards_made, timeline
from scheduling.runs.keeping_up import keep_up
from scheduling.selectors.drift import machine_drift
from scheduling.selectors.live import planned_floor
from scheduling.services.events import accept_event, record_events, withdraw_event
from scheduling.services.progress import report_progress
from tests.support.events import done, event, happened, reporting, send
from tests.support.living import add_order, machine, minute, place, planned, replan, rows, stored
from tests.support.plants import START, at, order, small_plant

pytestmark = pytest.mark.usefixtures("clock")
LOT = LotKey("O1", "X")


def line(reported="A1 B1", machines="A1 B1", quantity=30, orders=None, **fields):
    plant = small_plant(machines, None, orders or [order(quantity=quantity)], **fields)
    return planned(reporting(plant, reported))


def wants_replan():
    keep_up()
    return Run.objects.filter(state="queued").exists()


def test_a_reported_machine_has_done_only_what_its_events_say(clock):
    line()
    clock.advance(hours=5)
    assert (done(), stored().state, happened(clock.now)) == ({"A": 0, "B": 0}, "planned", [])
    send("A1", 290)
    assert (done(), stored().state) == ({"A": 10, "B": 0}, "in-progress")
    assert [len(rows(replan().operations, process=name)) for name in "AB"] == [2, 3]
    assert minute(stored().planned_start.timestamp()) == 280


def test_the_last_rack_finishes_the_order_at_its_own_time(clock):
    line(quantity=10)
    clock.advance(hours=2)
    record_events([event("A1", 70), event("B1", 95)])
    for _ in range(2):
        assert (stored().state, minute(stored().planned_end.timestamp())) == ("done", 95)
        assert boards_made(START, clock.now) == 10
        replan()


def test_an_assumed_machine_waits_for_the_racks_of_a_reported_one(clock):
    line("A1")
    clock.advance(minutes=60)
    send("A1", 45)
    assert happened(clock.now) == [("A1", 10, 35, 45), ("B1", 10, 45, 55)]
    work = timeline(START, clock.now).within(0, int(clock.now.timestamp()))
    assert dict(zip(work.machine.tolist(), work.source.tolist(), strict=True)) == {
        work.machines.index("A1"): Source.REPORTED,
        work.machines.index("B1"): Source.PLAN,
    }


def test_an_assumed_machine_is_blocked_by_a_reported_one_that_takes_nothing(clock):
    line("B1", quantity=50, buffer_racks=1)
    clock.advance(hours=3)
    assert done() == {"A": 20, "B": 0}


def test_an_end_shows_that_the_earlier_processes_are_done_and_they_count_once(clock):
    line()
    clock.advance(minutes=30)
    send("B1", 20)
    assert done() == {"A": 10, "B": 10}
    replan()
    clock.advance(minutes=1)
    send("A1", 31)
    assert done() == {"A": 10, "B": 10}


def test_scrap_is_made_again(clock):
    line(quantity=10)
    clock.advance(minutes=10)
    send("A1", 10, 8, scrap=2)
    assert wants_replan()
    plan = replan().operations
    assert [sorted(r.boards for r in rows(plan, process=name)) for name in "AB"] == [[2], [2, 8]]


def test_an_end_without_a_count_takes_the_rack_as_it_is(clock):
    line()
    clock.advance(minutes=30)
    record_events([event("A1", 10, None, scrap=3), event("B1", 20, None)])
    assert done() == {"A": 7, "B": 7}


def shift_of_events():
    return [
        event("A1", 1, kind="setup-start", key="1"),
        event("A1", 6, kind="setup-end", key="2"),
        event("A1", 17, 8, scrap=2, key="3"),
        event("A1", 28, key="4"),
        event("B1", 30, 8, key="5"),
        event("A1", 39, key="6"),
        event("B1", 42, 9, scrap=1, key="7"),
        event("A1", 43, 3, key="8"),
        event("A1", 50, key="too many"),
        event("B1", 45, kind="start", key="9"),
    ]


def outcome(now):
    lots = {
        key: sorted(rack[1:6] for rack in racks) for key, racks in planned_floor().racks.items()
    }
    causes = dict(Event.objects.values_list("key", "cause"))
    return done(), happened(now), lots, causes, boards_made(START, now), stored().state


def test_late_repeated_and_shuffled_events_give_the_same_result(clock):
    line()
    clock.advance(hours=1)
    record_events(shift_of_events())
    expected = outcome(clock.now)
    assert expected[0] == {"A": 30, "B": 17}
    assert {key for key, cause in expected[3].items() if cause} == {"too many"}
    for seed in range(4):
        forget_plans()
        replan()
        draw = random.Random(seed)
        for each in draw.sample(shift_of_events() + shift_of_events(), 20):
            record_events([each])
            if draw.random() < 0.15:
                replan()
        assert outcome(clock.now) == expected


@pytest.mark.parametrize("replanned", [False, True])
def test_a_withdrawn_event_takes_the_assumed_work_behind_it_along(clock, replanned):
    line("A1", quantity=10)
    clock.advance(minutes=30)
    mistake = send("A1", 10, key="tap")
    keep_up()
    assert stored().state == "done"
    if replanned:
        replan()
    withdraw_event(mistake)
    send("A1", 10, key="tap")
    keep_up()
    for _ in range(2):
        assert (done(), happened(clock.now)) == ({"A": 0, "B": 0}, [])
        assert (stored().state, boards_made(START, clock.now)) == ("planned", 0)
        assert len(replan().operations) == 2


def test_a_count_and_a_late_event_for_the_same_boards_count_once(clock):
    line("A1", "A1", quantity=20)
    clock.advance(minutes=30)
    report_progress(*place("A"), racks=1)
    replan()
    send("A1", 10)
    for _ in range(2):
        assert (done(), boards_made(START, clock.now)) == ({"A": 10}, 10)
        replan()


def test_an_event_that_a_count_has_in_part_adds_its_other_boards_to_the_output(clock):
    line("A1", "A1", quantity=20)
    clock.advance(minutes=30)
    report_progress(*place("A"), boards=17)
    clock.advance(minutes=10)
    send("A1", 40)
    for _ in range(2):
        assert (done(), boards_made(START, clock.now)) == ({"A": 20}, 20)
        replan()


def test_the_plan_follows_a_machine_that_takes_another_lot_first(clock):
    orders = [order(due=at(1)), order("O2", "Y", 30, due=at(9))]
    line("A1", "A1", orders=orders, changeover_minutes=5)
    clock.advance(minutes=15)
    send("A1", 15, order="O2", board="Y")
    assert wants_replan()
    assert [row.order for row in rows(replan().operations)] == ["O2", "O2", "O1", "O1"]
    assert not wants_replan()


def test_the_plan_follows_a_lot_to_another_machine(clock):
    view = line(
        "A1 A2", "A1 A2", quantity=20, changeover_minutes=60, exclusions=frozenset({("A2", "X")})
    )
    store(reporting(small_plant("A1 A2", None, [order()], changeover_minutes=60), "A1 A2"))
    assert {row.machine for row in view.operations.rows()} == {"A1"}
    clock.advance(minutes=70)
    send("A2", 70)
    assert [row.machine for row in replan().operations.rows()] == ["A2"]


def test_an_event_replaces_work_that_another_machine_was_assumed_to_do(clock):
    line("A2", "A1 A2", quantity=10, exclusions=frozenset({("A2", "X")}))
    clock.advance(minutes=30)
    replan()
    clock.advance(minutes=1)
    send("A2", 31)
    for _ in range(2):
        assert (happened(clock.now), boards_made(START, clock.now)) == ([("A2", 10, 21, 31)], 10)
        replan()


def test_parallel_machines_that_keep_to_the_plan_cause_no_replan(clock):
    plan = line("A1 A2 B1", "A1 A2 B1", quantity=80, changeover_minutes=5).operations
    for row in sorted(plan.rows(), key=lambda row: row.end):
        clock.now = at(minute(row.end) / 60)
        send(row.machine, minute(row.end))
        assert not wants_replan()
    assert happened(clock.now)[-1][:2] == ("B1", 10)
    assert stored().state == "done"


def test_a_buffer_may_hold_more_than_its_places(clock):
    line(buffer_racks=1)
    clock.advance(minutes=30)
    record_events([event("A1", minutes) for minutes in (10, 20, 30)])
    assert [rack.buffer for rack in replan().floor.racks[LOT]] == ["A1"] * 3


def test_setups_and_starts_show_what_a_machine_is_doing(clock):
    line(changeover_minutes=20)
    clock.advance(minutes=8)
    send("A1", 3, kind="setup-start")
    assert planned_floor().feeders == {"A1": Feeder("X", 15 * 60)}
    replan()
    clock.advance(minutes=22)
    record_events([event("A1", 25, kind="setup-end"), event("A1", 26, kind="start")])
    [rack] = replan().floor.racks[LOT]
    assert (rack.machine, rack.run_left) == ("A1", 6 * 60)
    clock.advance(minutes=10)
    send("A1", 38)
    replan()
    past = timeline(START, clock.now).within(0, int(clock.now.timestamp())).rows()
    times = sorted((*map(minute, (r.setup_start, r.start, r.end)), r.boards) for r in past)
    assert times == [(3, 25, 25, 0), (26, 26, 38, 10)]


def test_a_replan_does_not_begin_again_the_setup_that_follows_a_reported_rack(clock):
    orders = [order(quantity=10, due=at(1)), order("O2", "Y", 10, due=at(9))]
    line("A1", "A1", orders=orders, changeover_minutes=60)
    clock.advance(minutes=70)
    send("A1", 70)
    for _ in range(2):
        clock.advance(minutes=25)
        assert minute(replan().orders["O2"].end) == 140


def test_a_slow_rack_began_when_the_last_one_ended_and_one_after_a_pause_did_not(clock):
    line("A1", "A1")
    clock.advance(hours=2)
    record_events([event("A1", minutes) for minutes in (10, 22, 90)])
    assert [row[2:] for row in happened(clock.now)] == [(0, 10), (10, 22), (80, 90)]


def test_a_replan_waits_until_the_drift_matters(clock):
    line(quantity=100)
    clock.advance(minutes=14)
    send("A1", 14)
    assert not wants_replan()
    clock.advance(minutes=22)
    assert machine_drift()["A1"].behind == 16 * 60
    assert wants_replan()


def test_a_machine_that_has_work_and_says_nothing_is_silent_across_replans(clock):
    line(quantity=100)
    for _ in range(3):
        assert not machine_drift()["A1"].silent
        clock.advance(minutes=15)
        replan()
    assert {code: each.silent for code, each in machine_drift().items()} == {
        "A1": True,
        "B1": False,
    }
    send("A1", 45)
    assert not machine_drift()["A1"].silent


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"machine": "Z9"}, "unknown-machine"),
        ({"order": "O9"}, "unknown-order"),
        ({"board": "Y"}, "unknown-board"),
        ({"machine": "B1"}, "not-reporting"),
        ({"minutes": 90}, "future"),
        ({"minutes": 35}, "machine-stopped"),
        ({"boards": 11}, "more-than-a-rack"),
        ({"boards": 6}, "too-many-boards"),
    ],
)
def test_an_event_that_cannot_be_true_is_kept_with_its_cause(clock, fields, cause):
    line("A1", quantity=5)
    clock.advance(minutes=30)
    downtime.break_down(machine("A1"), "", None, None)
    clock.advance(minutes=10)
    kept = send(**{"machine": "A1", "minutes": 10, "boards": 5} | fields)
    assert (kept.cause, list(Event.objects.unsettled()), done()["A"]) == (cause, [kept], 0)


def test_a_planner_can_accept_an_event_once_its_order_exists(clock):
    line()
    clock.advance(minutes=20)
    early = send("a1", 10, order="o2")
    with pytest.raises(ValidationError, match="no such order"):
        accept_event(early)
    add_order("O2")
    assert accept_event(early).state == "counted"
    assert done("O2") == {"A": 10, "B": 0}
