from dataclasses import replace

import pytest
from django.core.exceptions import ValidationError

from plant.demo import demo_plant
from plant.models import Downtime, Machine, PlantSettings
from plant.selectors.spec import stored_plant
from plant.services import downtime
from plant.services.editing import current_revision
from scheduling.models import Order, Plan
from scheduling.questions import comparison
from scheduling.questions.services import CannotApplyError, OutdatedAnswerError, apply, ask
from scheduling.questions.worker import answer
from scheduling.snapshot.snapshot import Snapshot
from solver import solve
from solver.analysis.alternatives import better_of
from tests.support.living import replan
from tests.support.plants import START, at, order, shift, small_plant
from tests.support.questions import HOUR, answered, ends

# Six hours each, in one rack, on a machine that works from 07:00 to 15:00: O2 ends on Tuesday.
ORDERS = [order("O1", "X", 360, due=at(6), priority=2), order("O2", "Y", 360, due=at(12))]
PLANT = small_plant("A1", orders=ORDERS, rack_size=360, shifts=[shift()])
TODAY = {"O1": 6, "O2": 28}
TWIN = {"kind": "machine-added", "like": "A1", "code": "A9"}
DOWN = {"kind": "machine-down", "machine": "A1", "end": at(1)}
EVENING = {"kind": "shift", "days": [0], "start": "15:00", "end": "23:00"}
RUSH = {
    "kind": "rush-order",
    "number": "R",
    "item": "X",
    "quantity": 60,
    "due": at(1),
    "priority": 9,
}
SOONER = {"kind": "due-date", "order": "O2", "due": at(10)}


@pytest.mark.parametrize(
    ("changes", "expected", "tardiness", "verdict"),
    [
        ([TWIN], {"O1": 6, "O2": 6}, 0, "better"),
        ([DOWN], {"O1": 7, "O2": 29}, 2 + 17, "worse"),
        ([EVENING], {"O1": 6, "O2": 12}, 0, "better"),
        ([RUSH], {"R": 1, "O1": 7, "O2": 29}, 2 + 17, "worse"),
        ([SOONER], TODAY, 18, "worse"),
        ([DOWN, EVENING], {"O1": 7, "O2": 13}, 2 + 1, "better"),
    ],
)
def test_a_scenario_is_planned_as_on_paper_and_comes_true_when_applied(
    planned, changes, expected, tardiness, verdict
):
    planned(PLANT)
    before = current_revision(), Plan.objects.count(), stored_plant()

    question = answered("what-if", changes=changes)

    assert ends(question.view("baseline")) == TODAY
    assert ends(question.view("scenario")) == expected
    assert question.answer["effect"]["after"]["tardiness"] == tardiness * HOUR
    assert question.answer["verdict"] == verdict
    assert (current_revision(), Plan.objects.count(), stored_plant()) == before

    apply(question, None, None)

    assert current_revision() == before[0] + 1
    assert ends(replan()) == expected


def test_a_larger_buffer_frees_the_machine_sooner(planned):
    boards = {"X": {"A": 180, "B": 360}, "Z": {"A": 360}}
    orders = [order("O1", "X", 30, due=at(3.5), priority=9), order("O2", "Z", 10, due=at(3.6))]
    planned(small_plant("A1 B1", boards, orders, buffer_racks=0))

    question = answered("what-if", changes=[{"kind": "buffer", "machine": "A1", "buffer_racks": 1}])
    apply(question, None, None)

    orders = question.answer["effect"]["orders"]
    assert [(each["order"], each["delay"]) for each in orders] == [("O2", -HOUR)]
    assert Machine.objects.get(code="A1").buffer_racks == 1


def test_another_objective_judges_both_plans_and_becomes_the_plants(planned):
    planned(PLANT)
    question = answered("what-if", changes=[{"kind": "objective", "objective": "makespan"}])
    apply(question, None, None)
    assert (question.answer["objective"], question.answer["verdict"]) == ("makespan", "same")
    assert PlantSettings.load().objective == "makespan"


def test_another_method_is_compared_with_auto_if_it_applies(planned, planner):
    planned(PLANT)
    unfit, fit = (
        answered("what-if", changes=[{"kind": "algorithm", "algorithm": name}])
        for name in ("ha-mm", "edd")
    )
    assert "edd plans as well as auto." in planner.get(fit.get_absolute_url()).text
    apply(fit, None, None)
    assert unfit.state == "refused"
    assert PlantSettings.load().algorithm == "edd"


def test_a_twin_has_the_exclusions_and_measured_times_of_its_model(planned):
    fields = {"cycle_overrides": {("A1", "X"): 30}, "setup_overrides": {("A1", "X", "Y"): 5}}
    planned(small_plant("A1 A2", orders=ORDERS, exclusions={("A1", "Y")}, **fields))

    apply(answered("what-if", changes=[TWIN]), None, None)

    plant = stored_plant()
    assert plant.machine["A9"] == replace(plant.machine["A1"], code="A9")
    assert (plant.obstacle("A9", "Y"), plant.cycle_seconds("A9", "X")) == ("excluded", 30)
    assert plant.setup_seconds("A9", "X", "Y") == 300


def test_work_that_cannot_be_done_is_not_shown_as_a_gain(planned, planner):
    planned(PLANT)
    question = answered("what-if", changes=[{"kind": "machine-down", "machine": "A1"}])
    found, effect = question.answer, question.answer["effect"]
    assert (effect["after"]["tardiness"], effect["after"]["held_orders"]) == (0, 2)
    assert (found["verdict"], effect["suffering"]) == ("worse", 2)
    assert [(lot["order"], lot["reason"]) for lot in found["held"]] == [
        ("O1", "machines-down"),
        ("O2", "machines-down"),
    ]
    assert "down until further notice: A1" in planner.get(question.get_absolute_url()).text


def test_a_change_that_changes_nothing_gains_nothing_from_the_search(planned):
    plant = demo_plant(START)
    planned(replace(plant, orders=plant.orders[:6]))
    machine = plant.machines[0]
    same = {"kind": "buffer", "machine": machine.code, "buffer_racks": machine.buffer_racks}

    found = answered("what-if", iterations=200, changes=[same]).answer

    assert (found["verdict"], found["effect"]["orders"]) == ("same", [])


@pytest.mark.parametrize(("minutes", "verdict"), [(1, "same"), (2, "worse")])
def test_less_than_a_thousandth_decides_no_verdict(planned, minutes, verdict):
    planned(small_plant("A1", orders=[order("O1", "X", 1500)], rack_size=500))
    question = answered("what-if", changes=[DOWN | {"end": at(minutes / 60)}])
    assert question.answer["effect"]["orders"][0]["delay"] == 60 * minutes
    assert question.answer["verdict"] == verdict


def test_both_sides_get_the_same_iterations_and_seed(planned, monkeypatch):
    planned(PLANT)
    efforts = []

    def spy(problem, algorithm, effort):
        efforts.append((effort.iterations, effort.seed))
        return replace(solve(problem, "repair"), iterations=25, optimal=False)

    monkeypatch.setattr(comparison, "solve", spy)
    answered("what-if", iterations=None, changes=[TWIN])

    assert efforts == [(None, 0), (100, 0), (100, 0)]


def test_what_one_side_found_by_luck_counts_for_the_other():
    """By due date O1 goes first; O2's priority makes the other order better."""
    orders = [order("O1", "X", 60, due=at(1)), order("O2", "Y", 60, due=at(1.5), priority=9)]
    today = Snapshot(small_plant("A1", orders=orders), START)
    hurried = [orders[0], replace(orders[1], due=at(0.5))]
    lucky = solve(Snapshot(small_plant("A1", orders=hurried), START).problem, "edd")
    own = solve(today.problem, "edd")

    assert own.figures.tardiness == 4.5 * HOUR
    assert better_of(today.problem, own, lucky.schedule).figures.tardiness == HOUR


def test_a_loss_that_the_baseline_shares_is_told_against_the_live_plan(planned, planner):
    """O1 is on time in the live plan. Both searches give it up for O2, whose priority is higher."""
    orders = [order("O1", "X", 60, due=at(1)), order("O2", "Y", 60, due=at(1.5))]
    planned(small_plant("A1", orders=orders))
    Order.objects.filter(number="O2").update(priority=9)

    question = answered("what-if", changes=[{"kind": "due-date", "order": "O2", "due": at(0.5)}])

    assert ends(question.view("baseline")) == ends(question.view("scenario")) == {"O1": 2, "O2": 1}
    hit = {
        name: [each["order"] for each in question.answer[name]["orders"] if each["suffers"]]
        for name in ("effect", "effect_on_live")
    }
    assert hit == {"effect": ["O2"], "effect_on_live": ["O1"]}
    assert "would also make one order late" in planner.get(question.get_absolute_url()).text


def test_applying_after_the_data_changed_solves_it_again_first(planned):
    planned(PLANT)
    question = answered("what-if", changes=[EVENING])
    downtime.book(Machine.objects.get(), at(0), at(1), "", None)

    with pytest.raises(OutdatedAnswerError) as outdated:
        apply(question, None, None)

    assert len(stored_plant().shifts) == 1
    answer(outdated.value.again.pk, 0)
    apply(outdated.value.again, None, None)
    assert ends(replan()) == {"O1": 7, "O2": 13}


def test_a_scenario_that_no_longer_holds_changes_nothing(planned):
    planned(PLANT)
    first, second = (answered("what-if", changes=changes) for changes in ([TWIN], [DOWN, TWIN]))
    apply(first, None, None)

    with pytest.raises(ValidationError, match="There is a machine A9 already"):
        apply(second, None, None)
    with pytest.raises(CannotApplyError, match="applied already"):
        apply(first, None, None)

    assert not Downtime.objects.exists()


@pytest.mark.parametrize(
    ("changes", "path"),
    [
        ([], "changes"),
        ([TWIN, TWIN], "changes"),
        ([TWIN, {"kind": "flood"}], "changes.1.kind"),
        (["buffer"], "changes.0.kind"),
        ([DOWN | {"machine": "Q"}], "changes.0.machine"),
        ([DOWN | {"start": at(2)}], "changes.0.end"),
        ([EVENING | {"days": [7]}], "changes.0.days.0"),
        ([RUSH | {"number": "O1"}], "changes.0.number"),
        ([{"kind": "algorithm", "algorithm": "edd", "options": {"x": 1}}], "changes.0.options"),
    ],
)
def test_a_bad_change_is_refused_by_its_place(planned, changes, path):
    planned(PLANT)
    with pytest.raises(ValidationError) as refusal:
        ask("what-if", {"changes": changes}, None)
    assert list(refusal.value.message_dict) == [path]
