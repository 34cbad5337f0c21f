"""Reels that stay on, crews, machines' hours and stock, in shops worked out on paper."""

from dataclasses import replace

import numpy as np
import pytest

from solver import (
    FOREVER,
    Changeover,
    Crew,
    Effort,
    Feeder,
    Machine,
    Order,
    Rack,
    changeovers,
    lower_bounds,
    missing_components,
    solve,
    verify,
)
from solver.engine.waits import waits
from solver.model.setups import setup_times
from tests.support.by_hand import queue, shop

SEARCH = Effort(iterations=5000, threads=1)


def edd(problem):
    return solve(problem, "edd").schedule


def shifted(plan, row, seconds):
    """The plan with one operation and its setup moved."""
    moved = seconds * (np.arange(len(plan)) == row)
    times = ("setup_start", "start", "end", "leave")
    return replace(plan, **{name: getattr(plan, name) + moved for name in times})


def boards(needs, *, slots=3, reels=(), machines=None, **rest):
    """One lot for each string of components. A changeover takes 2 min, and a reel 1 min."""
    feeder = Feeder(slots, changeover_minutes=2, reel_minutes=1, reels=reels)
    machines = machines or [Machine(0, feeder=feeder)]
    return shop(
        machines,
        [[10] * len(machines)] * len(needs),
        [(kind, 1) for kind in range(len(needs))],
        parts={(kind, 0): dict.fromkeys(need, 1) for kind, need in enumerate(needs)},
        **{"keep_reels": True} | rest,
    )


def test_a_setup_takes_off_the_reel_that_is_needed_latest():
    problem = boards(["ab", "cd", "ac", "bd", "a"])
    plan = edd(problem)
    assert changeovers(problem, plan) == {
        0: Changeover((), ("a", "b")),
        1: Changeover(("b",), ("c", "d")),
        2: Changeover((), ()),
        3: Changeover(("c",), ("b",)),
        4: Changeover((), ()),
    }
    assert plan.start.tolist() == [240, 490, 620, 810, 940]
    stripped = replace(problem, keep_reels=False)
    assert setup_times(stripped, edd(stripped)).tolist() == [240, 240, 180, 240, 180]
    assert "its setup has 120 s and needs 180 s" in verify(stripped, plan)[0]


def test_a_measured_changeover_replaces_the_time_but_the_reels_still_change():
    problem = boards(["ab", "cd", "ac"], measured_setups={(0, 0, 1): 7})
    assert setup_times(problem, edd(problem)).tolist() == [240, 7, 120]


def test_a_lot_goes_to_the_machine_that_has_its_reels():
    feeders = [Feeder(3, changeover_minutes=2, reel_minutes=1, reels=on) for on in ((), ("a", "b"))]
    plan = edd(boards(["ab"], machines=[Machine(0, feeder=feeder) for feeder in feeders]))
    assert (plan.machine.tolist(), plan.start.tolist()) == ([1], [120])


def test_the_search_orders_lots_so_that_each_reel_is_put_on_once():
    problem = boards(["ab", "ef", "bc", "de", "cd", "fg"], slots=2, reels=("g",))
    solution = solve(problem, effort=SEARCH)
    assert [lot for lot, _, _ in queue(solution.schedule, 0)] == [5, 1, 3, 4, 2, 0]
    assert solution.figures.setup == 6 * 120 + 6 * 60


def crewed(crew, machines=None, **rest):
    """Three machines, each with a lot of its own: 10 s of setup, then a run of 20 s."""
    seconds = np.where(np.eye(3), 20, -1)
    lots = [(kind, 1) for kind in range(3)]
    return shop(machines or [Machine(0)] * 3, seconds, lots, setup=10, crews=(crew,), **rest)


@pytest.mark.parametrize(
    ("crew", "starts"),
    [
        (Crew((0,), 1), [0, 10, 20]),
        (Crew((0,), 2), [0, 0, 10]),
        (Crew((0,), 3), [0, 0, 0]),
        (Crew((0,), 1, sizes=((4, 50, 3),)), [0, 4, 4]),
        (Crew((0,), 2, sizes=((5, 50, 0),)), [0, 0, 50]),  # Setups under way go on.
    ],
)
def test_a_setup_begins_only_when_the_crew_has_a_person(crew, starts):
    assert edd(crewed(crew)).setup_start.tolist() == starts


def test_the_wait_for_a_person_is_told_and_the_verifier_counts_people():
    problem = crewed(Crew((0,), 1))
    plan = edd(problem)
    assert waits(problem, plan).crew_from.tolist() == [-1, 0, 0]
    assert "its setup is number 2 of a crew of 1" in verify(problem, shifted(plan, 2, -1))[0]
    assert lower_bounds(problem).makespan == 30


def test_setups_that_have_time_are_done_as_late_as_the_crew_allows():
    problem = crewed(Crew((0,), 1), orders=[Order(release=100)] * 3)
    plan = edd(problem)
    assert sorted(plan.setup_start) == [70, 80, 90]
    assert sorted(waits(problem, plan).setup_end) == [80, 90, 100]
    assert plan.start.tolist() == [100] * 3


def test_setups_under_way_keep_their_people_even_beyond_the_size():
    machines = [Machine(0), *(Machine(0, loaded=kind, setup_left=3 * kind) for kind in (1, 2))]
    plan = edd(crewed(Crew((0,), 1), machines))
    assert (plan.setup_start.tolist(), plan.start.tolist()) == ([6, 0, 0], [16, 3, 6])


def test_nobody_begins_a_setup_that_a_long_stop_would_interrupt():
    machines = [Machine(0, off_shift=((5, 100),)), Machine(0), Machine(0)]
    assert edd(crewed(Crew((0,), 1), machines)).setup_start.tolist() == [100, 0, 10]


def test_the_search_gives_the_person_to_the_long_run_first():
    problem = crewed(Crew((0,), 1))
    problem = replace(problem, board_seconds=np.where(np.eye(3), [20, 30, 40], -1))
    solution = solve(problem, effort=SEARCH)
    assert (solution.dispatch.makespan, solution.figures.makespan) == (70, 50)


def test_a_machine_works_only_in_its_own_shifts_less_its_downtime():
    machine = Machine(0, off_shift=((20, 40),), downtime=((35, 45),))
    problem = shop([machine], [[25]], [(0, 2)], shifts=((0, 10), (15, 60), (100, 200)))
    plan = edd(problem)
    assert (plan.start.tolist(), plan.end.tolist()) == ([0, 55], [55, 120])
    assert lower_bounds(problem).makespan == 120
    always = replace(problem, machines=(replace(machine, off_shift=()),))
    assert "it runs for 15 s and needs 25 s" in verify(problem, edd(always))[0]


def test_a_lot_whose_only_machine_has_no_hours_is_left_out():
    problem = shop([Machine(0, off_shift=((0, FOREVER),))], [[25]], [(0, 1)])
    assert edd(problem).held == {0: 0}


def stocked(receipts, lots=((0, 2),), **rest):
    """Two stages of 10 s. At the second, each rack takes 3 of the component X."""
    parts = {(0, 1): {"X": 3, "unlimited": 9}}
    machines = [Machine(0), Machine(1)]
    return shop(machines, [[10, 10]], lots, parts=parts, stock={"X": receipts}, **rest)


def test_only_the_operation_that_takes_the_part_waits_for_its_receipt():
    problem = stocked(((0, 5), (70, 1)))
    plan = edd(problem)
    assert plan.start.tolist() == [0, 10, 10, 70]
    found = waits(problem, plan)
    assert (found.supplied.tolist(), found.component) == ([-1, -1, -1, 70], {3: "X"})
    assert lower_bounds(problem).order_ends.tolist() == [80]
    assert "the stock of X is 1 short" in verify(problem, shifted(plan, 3, -1))[0]


def test_a_rack_on_its_machine_has_its_parts():
    plan = edd(stocked(((0, 0),), [(0, [Rack(stage=1, machine=1, run_left=4)])]))
    assert (plan.end.tolist(), plan.held) == ([4], {})


def test_the_lot_of_lower_priority_is_left_out_with_its_component_named():
    orders = [Order(due=10), Order(due=500, weight=2)]
    problem = stocked(((0, 4), (70, 4)), [(0, 2), (0, 2)], orders=orders)
    plan = edd(problem)
    assert (plan.held, missing_components(problem, plan)) == ({0: 1}, {0: {"X": 4}})
    assert "machine 1 can take it" in verify(replace(problem, stock={"X": ((0, 12),)}), plan)[0]


def test_the_search_gives_scarce_parts_to_the_order_that_loses_most_without_them():
    orders = [Order(due=40), Order(due=50, weight=5)]
    solution = solve(stocked(((0, 6), (1000, 6)), [(0, 2)] * 2, orders=orders), effort=SEARCH)
    assert (solution.dispatch.tardiness, solution.figures.tardiness) == (5 * 970, 980)


def test_a_replan_gives_a_rush_order_the_parts_of_one_that_can_wait():
    orders = [Order(due=5000), Order(due=50)]
    problem = stocked(((0, 6), (1000, 6)), [(0, 2)] * 2, orders=orders)
    before = edd(replace(problem, lots=problem.lots[:1]))
    assert solve(replace(problem, previous=before), effort=SEARCH).figures.tardiness == 0


def test_a_repair_lets_others_pass_a_lot_whose_parts_are_delayed():
    orders = [Order(due=20), Order(due=40)]
    problem = shop([Machine(0)], [[10], [10]], [(0, 2), (1, 2)], orders=orders)
    delayed = {"parts": {(0, 0): {"X": 1}}, "stock": {"X": ((50_000, 2),)}}
    plan = solve(replace(problem, previous=edd(problem), **delayed), "retime").schedule
    assert plan.start.tolist() == [50_000, 50_010, 0, 10]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"parts": {(1, 0): {"a": 1}}}, "parts name kind 1 of 1"),
        ({"parts": {(0, 0): {"a": 0}}}, "has no insertions"),
        ({"parts": {(0, 0): dict.fromkeys("abcd", 1)}}, "needs 4 reels, but is eligible"),
        ({"setups": np.zeros((1, 2, 1))}, "cannot have a table of setups"),
        ({"machines": (Machine(0, feeder=Feeder(3, reel_minutes=-1)),)}, "0 or more"),
        ({"machines": (Machine(0, off_shift=((5, 1),)),)}, "ends before it starts"),
        ({"measured_setups": {(1, 0, 0): 5}}, "names machine 1"),
        ({"measured_setups": {(0, 0, 1): 5}}, "names a kind that does not exist"),
        ({"crews": (Crew((1,), 1),)}, "crew 0 works at stage 1 of 1"),
        ({"crews": (Crew((0,), 1),) * 2}, "stage 0 has two crews"),
        ({"crews": (Crew((0,), 0),)}, "never has anybody"),
        ({"stock": {"a": ((0, -1),)}}, "a receipt of a has a negative quantity"),
        ({"served_first": (1,)}, "names lot 1"),
    ],
)
def test_contradictions_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        replace(boards(["ab"]), **change)
