"""The questions on plants with crews, hours, stock and kept reels, worked out on paper."""

from dataclasses import replace
from datetime import time

import pytest
from django.core.exceptions import ValidationError

from plant.selectors.spec import stored_plant
from plant.spec import CrewSpec, DowntimeSpec, StockSpec
from scheduling.questions.kinds.why import sentences
from scheduling.questions.services import apply, ask
from scheduling.snapshot.snapshot import Snapshot
from solver import measure, solve
from solver.analysis.alternatives import as_it_stands
from tests.support.living import replan
from tests.support.plants import at, order, shift, small_plant
from tests.support.questions import HOUR, answered, ends, hours, sufferers

TRIALS = 20_000
# One person sets up A1 and then A2, for an hour each. O2 ends an hour late.
CREW = small_plant(
    "A1 A2",
    orders=[order("O1", "X", 60, due=at(2), priority=2), order("O2", "Y", 60, due=at(2))],
    rack_size=60,
    changeover_minutes=60,
    crews=[CrewSpec("Setters", ("A",), 1)],
)
# The parts for O1 arrive at hour 10, and it ends two hours late.
STOCK = small_plant(
    "A1",
    orders=[order("O1", "X", 60, due=at(9))],
    rack_size=60,
    stock=[StockSpec("X-A", 3600, at(10))],
)
# B1 works in the evening, but A1 does not. O1's ninth hour is on Tuesday.
EVENING = replace(shift("15:00", "23:00", name="Evening"), machines=("B1",))
HOURS = small_plant(
    "A1 B1", {"X": {"A": 60}}, [order("O1", "X", 540, due=at(12))], shifts=[shift(), EVENING]
)


def spent(why):
    return {part["cause"]: part["seconds"] / HOUR for part in why["parts"] if part["seconds"]}


@pytest.mark.parametrize(
    ("plant", "number", "expected", "words"),
    [
        (CREW, "O2", {"crew": 1, "setup": 1, "running": 1}, "longest for crew Setters on A2"),
        (STOCK, "O1", {"parts": 10, "running": 1}, "for X-A, which arrives on Mon 4 Jan 17:00"),
        (HOURS, "O1", {"running": 9, "machine-hours": 8, "off-shift": 8}, "own work takes 9 h"),
    ],
)
def test_why_names_the_crew_the_receipt_and_the_hours(planned, plant, number, expected, words):
    planned(plant)
    why = answered("why", order=number).answer
    assert spent(why) == expected
    assert words in " ".join(sentences(why))


@pytest.mark.parametrize(
    ("plant", "number", "option", "expected"),
    [
        (CREW, "O2", "crew", {"O1": 2, "O2": 2}),
        (STOCK, "O1", "receipt", {"O1": 8}),
        (HOURS, "O1", "overtime", {"O1": 9}),
    ],
)
def test_the_remedy_that_fits_comes_first_and_comes_true(planned, plant, number, option, expected):
    planned(plant)

    question = answered("remedies", TRIALS, order=number)
    apply(question, None, None)

    assert question.options[0] == option
    assert ends(question.view(option)) == ends(replan()) == expected


@pytest.mark.parametrize(
    ("plant", "change", "expected"),
    [
        (CREW, {"kind": "crew", "crew": "setters"}, {"O1": 2, "O2": 2}),
        (STOCK, {"kind": "receipt", "component": "x-a", "date": at(3)}, {"O1": 4}),
        (
            STOCK,
            {"kind": "receipt", "component": "X-A", "date": at(1), "quantity": 3600},
            {"O1": 2},
        ),
        (HOURS, {"kind": "overtime", "start": at(8), "end": at(10), "machines": ["a"]}, {"O1": 9}),
        (
            HOURS,
            {"kind": "overtime", "start": at(8), "end": at(10), "machines": ["B1"]},
            {"O1": 25},
        ),
    ],
)
def test_a_what_if_is_planned_as_on_paper_and_comes_true(planned, plant, change, expected):
    planned(plant)
    before = stored_plant()

    question = answered("what-if", changes=[change])

    assert stored_plant() == before
    apply(question, None, None)
    assert ends(question.view("scenario")) == ends(replan()) == expected


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"kind": "crew", "crew": "Nobody"}, "crew"),
        ({"kind": "receipt", "component": "Y-A", "date": at(1)}, "component"),
        ({"kind": "receipt", "component": "X-A", "date": at(11)}, "quantity"),
        ({"kind": "overtime", "start": at(9), "end": at(8)}, "end"),
        ({"kind": "overtime", "start": at(8), "end": at(9), "machines": ["Q"]}, "machines"),
    ],
)
def test_a_bad_change_is_refused_by_its_field(planned, change, field):
    planned(replace(STOCK, shifts=(shift(),)))
    with pytest.raises(ValidationError) as refusal:
        ask("what-if", {"changes": [change]}, None)
    (path,) = refusal.value.message_dict
    assert path.endswith(field)


# X, Y and X again are released in turn. A reel takes half an hour to put on.
TURNS = [order(f"O{n}", board, 60, release=at(n), due=at(n + 1)) for n, board in enumerate("XYX")]
REELS = small_plant("A1", orders=TURNS, rack_size=60, reel_minutes=30)


@pytest.mark.parametrize(
    ("plant", "name", "gain"),
    [
        (CREW, "crews", 1),
        (STOCK, "stock", 10),
        (HOURS, "hours", 16),
        (REELS, "reels", 1.5),
        (REELS, "stripping", 0.5),
    ],
)
def test_each_resource_has_its_cost(planned, plant, name, gain):
    planned(plant)
    rows = {row["constraint"]: row for row in answered("constraints").answer["constraints"]}
    assert rows[name]["gain"]["makespan"] / HOUR == gain


def test_a_quote_counts_the_wait_for_a_crew(planned):
    """A3 is free at once, but the one person is not until hour 2."""
    twin = replace(CREW.machines[0], code="A3")
    planned(replace(CREW, machines=(*CREW.machines, twin), exclusions={("A1", "Y")}))
    quote = answered("promise", TRIALS, item="X", quantity=120).answer
    assert (hours(quote["harmless"]["end"]), sufferers(quote["harmless"]["effect"])) == (4, {})


def test_a_quote_takes_parts_on_hand_only_if_a_receipt_serves_the_others_in_time(planned):
    stock = (StockSpec("X-A", 3600), *STOCK.stock)
    planned(replace(STOCK, stock=stock, orders=(order("O1", "X", 60, release=at(5), due=at(9)),)))

    quote = answered("promise", TRIALS, item="X", quantity=60).answer
    too_many = answered("promise", item="X", quantity=61)

    assert [hours(quote[option]["end"]) for option in ("harmless", "rushed")] == [11, 1]
    assert sufferers(quote["rushed"]["effect"]) == {"O1": 2}
    assert (too_many.refusal, "It lacks 60 × X-A." in too_many.message) == ("held", True)


def test_an_order_that_loses_its_parts_to_a_rush_holds_up_no_other(planned):
    orders = (order("O1", "X", 60, due=at(2)), order("O2", "Y", 60, due=at(3)))
    planned(replace(STOCK, stock=(StockSpec("X-A", 3600), *STOCK.stock), orders=orders))
    rushed = answered("promise", item="X", quantity=60).answer["rushed"]
    assert (hours(rushed["end"]), sufferers(rushed["effect"])) == (1, {"O1": 9})


def test_a_service_takes_the_evening_in_which_only_other_machines_work_and_spans_a_break(planned):
    with_break = replace(EVENING, break_start=time(19), break_end=time(19, 30))
    planned(replace(HOURS, shifts=(shift(), with_break)))
    asked = {"machine": "A1", "minutes": 360, "deadline": at(24), "in_shifts": True}

    (window,) = answered("service", **asked).answer["offers"][0]["windows"]

    assert (hours(window["start"]), window["idle"], window["closed"]) == (8, True, 0)


def test_queues_that_a_delay_has_ruined_are_not_the_plan_that_questions_start_from():
    """O2 was planned second, to the end of A1's shift. An hour's delay costs it the night."""

    def problem(first_due, downtime=()):
        orders = [order("O1", "X", 420, due=at(first_due)), order("O2", "X", 60, due=at(8))]
        return Snapshot(replace(HOURS, orders=tuple(orders), downtime=downtime), at(0)).problem

    previous = solve(problem(7), "edd").schedule
    delayed = replace(problem(40, (DowntimeSpec("A1", at(0), at(1)),)), previous=previous)

    assert solve(delayed, "retime").figures.late_orders == 1
    assert measure(delayed, as_it_stands(delayed)).late_orders == 0
