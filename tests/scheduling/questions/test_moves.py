from dataclasses import replace

import numpy as np
import pytest

from plant.models import Machine
from plant.services import downtime
from plant.spec import DowntimeSpec
from scheduling.models import Pin
from scheduling.plans.reading import current_view
from scheduling.questions.services import OutdatedAnswerError, apply
from scheduling.runs.queue import request_replan
from scheduling.runs.worker import work
from scheduling.services.pins import lift_pin, propose
from tests.support.living import replan
from tests.support.plants import at, order, small_plant, with_machine
from tests.support.questions import HOUR, answered, hours, runs

# Three lots of an hour on A1. A2 takes Y only, in four hours; B1 is of another process.
BOARDS = {"X": {"A": 60}, "Y": {"A": 60}, "Z": {"B": 60}}
ORDERS = [order(f"O{n}", board, 60, due=at(n)) for n, board in enumerate("XYX", 1)]
PLANT = with_machine(
    small_plant("A1 A2 B1", BOARDS, ORDERS, rack_size=60, exclusions={("A2", "X")}),
    "A2",
    insertions_per_second=0.25,
)
TODAY = [("A1", "O1", 0, 1), ("A1", "O2", 1, 2), ("A1", "O3", 2, 3)]


def move(number, machine, to, ahead_of=None, **more):
    boards = {"O1": "X", "O2": "Y", "O3": "X"}
    if ahead_of:
        more |= {"ahead_of": {"order": ahead_of, "board": boards[ahead_of]}}
    return answered(
        "move", order=number, board=boards[number], machine=machine, to_machine=to, **more
    )


def confirmed(question):
    """The plan once the move is applied and followed."""
    apply(question, None, None)
    request_replan("move")
    work(0)
    return current_view()


def test_other_work_is_rearranged_to_spare_the_orders_that_a_move_delays(planned):
    """O2 is put first on A1. That delays O3, which then takes the machine that O2 has left."""
    orders = [
        order("O1", "X", 60, due=at(2)),
        order("O2", "Y", 60, due=at(2)),
        order("O3", "X", 60, release=at(1), due=at(2)),
    ]
    plan = planned(small_plant("A1 A2", orders=orders, rack_size=60))
    assert runs(plan) == [("A1", "O1", 0, 1), ("A1", "O3", 1, 2), ("A2", "O2", 0, 1)]

    question = move("O2", "A2", "A1", "O1", iterations=2000)
    apply(question, "replanned", None)
    request_replan("move")
    work(0)

    assert [question.answer[name]["suffering"] for name in ("effect", "replanned")] == [1, 0]
    assert runs(current_view()) == [("A1", "O1", 1, 2), ("A1", "O2", 0, 1), ("A2", "O3", 1, 2)]
    assert current_view().pinned == {("O2", "Y", "A1")}


def test_the_effect_is_shown_before_anything_changes(planned):
    assert runs(planned(PLANT)) == TODAY

    moved = move("O2", "A1", "A2").answer

    times = [hours(moved[side][edge]) for side in ("before", "after") for edge in ("start", "end")]
    assert times == [1, 2, 0, 4]
    assert [moved["before"][side]["order"] for side in ("behind", "ahead_of")] == ["O1", "O3"]
    effects = [(o["order"], o["delay"] / HOUR, o["suffers"]) for o in moved["effect"]["orders"]]
    assert effects == [("O2", 2, True), ("O3", -1, False)]
    assert (runs(current_view()), Pin.objects.count()) == (TODAY, 0)


@pytest.mark.parametrize(
    ("asked", "expected"),
    [
        (("O2", "A1", "A2"), [("A1", "O1", 0, 1), ("A1", "O3", 1, 2), ("A2", "O2", 1, 5)]),
        (("O3", "A1", "A1", "O2"), [("A1", "O1", 0, 1), ("A1", "O2", 2, 3), ("A1", "O3", 1, 2)]),
    ],
)
def test_replans_respect_a_pin_until_it_is_lifted(planned, asked, expected):
    planned(replace(PLANT, orders=(ORDERS[0], replace(ORDERS[1], release=at(1)), ORDERS[2])))

    assert runs(confirmed(move(*asked))) == expected
    downtime.book(Machine.objects.get(code="B1"), at(9), at(10), "", None)
    assert runs(replan(iterations=200)) == expected

    lift_pin(Pin.objects.get(), None)
    assert runs(replan(iterations=200)) == TODAY


def test_a_costly_move_is_published_as_it_was_shown(planned):
    """Dispatching afresh around the pin would be far better, but nobody asked for that."""
    orders = [
        order("O1", "X", 60, due=at(1)),
        order("O2", "Y", 600),
        order("O3", "X", 60, due=at(2)),
    ]
    planned(
        small_plant(
            "A1 A2",
            orders=orders,
            rack_size=600,
            exclusions={("A2", "Y")},
            downtime=[DowntimeSpec("A2", at(0), at(2))],
        )
    )
    question = move("O2", "A1", "A1", "O1")

    assert runs(confirmed(question)) == runs(question.view("moved"))


def test_a_run_moved_away_and_back_has_the_times_it_had(planned):
    planned(PLANT)
    confirmed(move("O2", "A1", "A2"))

    assert runs(confirmed(move("O2", "A2", "A1", "O3"))) == TODAY
    assert [pin.machine.code for pin in Pin.objects.filter(lifted_at=None)] == ["A1"]


def test_moving_back_also_undoes_what_the_move_carried_along(planned):
    """With no buffer, a lot cannot overtake on B1 alone."""
    orders = [
        order(f"O{n}", board, 20, due=at(n), release=at(0.5)) for n, board in enumerate("XYX", 1)
    ]
    today = runs(planned(small_plant("A1 B1", orders=orders, buffer_racks=0)))
    away = move("O3", "B1", "B1", "O1")

    assert away.answer["carried"] == ["A1"]
    assert runs(confirmed(away)) != today
    assert runs(confirmed(move("O3", "B1", "B1"))) == today


def test_only_the_racks_that_have_not_started_are_moved(planned, clock):
    planned(
        small_plant(
            "A1 A2", orders=[order("O1", "X", 30)], downtime=[DowntimeSpec("A2", at(0), at(0.5))]
        )
    )
    clock.advance(minutes=5)

    moved = move("O1", "A1", "A2", rack=3).answer

    assert moved["racks"] == [2, 3]


def test_a_run_can_go_before_the_second_run_of_a_lot(planned):
    """A1 has rack 1 of O1, then O2, then rack 2 of O1, and at last O3."""
    orders = [order("O1", "X", 120, due=at(2)), order("O2", "Y", 60, due=at(3)), ORDERS[2]]
    planned(
        small_plant("A1", orders=[replace(each, release=at(1)) for each in orders], rack_size=60)
    )
    work = current_view().operations
    turns = {("O1", 1): 1, ("O2", 1): 2, ("O1", 2): 3, ("O3", 1): 4}
    start = np.array([at(turns[row.order, row.rack]).timestamp() for row in work.rows()], np.int64)
    propose(
        replace(work, setup_start=start, start=start, end=start + HOUR, leave=start + HOUR), None
    )

    second = {"order": "O1", "board": "X", "rack": 2}
    asked = {"order": "O3", "board": "X", "machine": "A1", "to_machine": "A1", "ahead_of": second}
    after = answered("move", **asked).answer["after"]

    assert (hours(after["start"]), after["behind"]["order"]) == (3, "O2")


@pytest.mark.parametrize(
    ("asked", "reason"),
    [
        (("O3", "A1", "A2"), "A2 cannot take board X. Excluded."),
        (("O3", "A1", "B1"), "B1 cannot take board X. The run needs a machine of A."),
        (("O3", "A1", "A1", "O1"), "A1 is running O1 · X, so nothing can go before it."),
        (("O1", "A1", "A1"), "The last rack of that run is on A1 already."),
        (("O2", "A2", "A1"), "The plan no longer has that run of O2 · Y on A2."),
        (("O2", "A1", "A2", "O3"), "O3 · X is not in the queue of A2."),
        (("O2", "A1", "A2"), "A2 would be down, until further notice, before the end."),
    ],
)
def test_an_impossible_move_is_refused_with_its_reason(planned, clock, asked, reason):
    planned(replace(PLANT, downtime=(DowntimeSpec("A2", at(1)),)))
    clock.advance(minutes=10)

    question = move(*asked)

    assert (question.state, question.message, question.options) == ("refused", reason, [])


def test_a_move_that_would_break_another_pin_is_refused(planned):
    planned(PLANT)
    confirmed(move("O3", "A1", "A1", "O2"))
    assert "break the pin of O3 · X on A1" in move("O2", "A1", "A1", "O3").message


def test_a_run_that_started_while_the_planner_thought_is_checked_again(planned, clock):
    planned(PLANT)
    clock.advance(minutes=55)
    question = move("O2", "A1", "A2")
    clock.advance(minutes=10)

    with pytest.raises(OutdatedAnswerError):
        apply(question, None, None)

    assert not Pin.objects.exists()


def test_a_breakdown_lifts_the_pin_and_the_planner_is_told(planned, planner):
    planned(PLANT)
    confirmed(move("O2", "A1", "A2"))

    downtime.break_down(Machine.objects.get(code="A2"), "Jam", None, None)

    assert {machine for machine, *_ in runs(replan())} == {"A1"}
    assert Pin.objects.get().lifted_because == "defeated"
    for page in ("/", "/schedule/"):
        assert "The pin of O2 · Y on A2 was lifted" in planner.get(page).text
    planner.post("/questions/pins/seen/")
    assert "was lifted" not in planner.get("/schedule/").text
    assert "It could no longer be kept" in planner.get("/questions/pins/").text
