"""The solver as its users meet it, through the names that it exports."""

import re
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np
import pytest

import solver
from solver import Effort, Lot, Machine, Objective, Order, Pin, Rack, Schedule, solve
from tests.support.by_hand import shop

PAGE = (Path(__file__).parents[2] / "docs/library.md").read_text()
SHOP = shop([Machine(0), Machine(1)], [[10, 20]], [(0, 2)], setup=5)


def with_rack(**place):
    return {"lots": (Lot(0, 0, (Rack(**place),)),)}


def test_the_example_prints_what_it_says(capsys):
    (code,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print.*# (.*)", code)


@pytest.mark.parametrize("name", solver.__all__)
def test_every_name_and_field_is_documented(name):
    exported = getattr(solver, name)
    names = [each.name for each in fields(exported)] if is_dataclass(exported) else []
    names = [each for each in names if not each.startswith("_")]
    assert [each for each in (name, *names) if not re.search(rf"`{each}\b", PAGE)] == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"routes": [True, True]}, "routes must be a table"),
        ({"board_seconds": [[1.0]]}, "1 kinds by 2 machines"),
        ({"board_seconds": [[1.0, np.nan]]}, "kind 0 on machine 1 is not finite"),
        ({"setups": -np.ones((2, 2, 1))}, "machine 0 has a negative setup"),
        ({"transfer": -1}, "transfer must not be negative"),
        ({"shifts": ((0, 9), (5, 20))}, "must not overlap"),
        ({"objective": "speed"}, "not a valid Objective"),
        ({"machines": (Machine(0), Machine(2))}, "machine 1 is at stage 2 of 2"),
        ({"machines": (Machine(0), Machine(1, downtime=((9, 5),)))}, "ends before it starts"),
        ({"orders": (Order(weight=-1),)}, "order 0 has a negative weight"),
        ({"lots": (Lot(1, 0),)}, "lot 0 names an order or a kind"),
        (with_rack(size=0), "a rack of lot 0 is empty"),
        (with_rack(stage=1, buffer=7), "is at machine 7 of 2"),
        (with_rack(stage=1, machine=-1), "is at machine -1 of 2"),
        (with_rack(stage=1, buffer=1), "waits behind a stage it has not done"),
        ({"lots": (Lot(0, 0, (Rack(machine=0),) * 2),)}, "two racks are on machine 0"),
        ({"pins": (Pin(0, (0,), 2),)}, "pin 0 names a machine"),
        ({"pins": (Pin(0, (0,), 1, behind=3),)}, "pin 0 names a lot"),
        ({"previous": Schedule(*np.full((8, 1), 4))}, "the previous plan names lot 4"),
    ],
)
def test_a_contradictory_problem_is_refused_with_its_place(change, message):
    with pytest.raises(ValueError, match=message):
        replace(SHOP, **change)


def test_tables_may_be_lists_and_the_objective_its_name():
    problem = replace(SHOP, routes=[[1, 1]], board_seconds=[[10, 20]], objective="makespan")
    assert problem.objective is Objective.MAKESPAN
    assert solve(problem, "edd").figures.makespan == 55


@pytest.mark.parametrize(
    "wrong", [{"seconds": -1}, {"seconds": np.nan}, {"iterations": -1}, {"threads": 0}]
)
def test_an_impossible_effort_is_refused(wrong):
    with pytest.raises(ValueError, match=f"{next(iter(wrong))} must be"):
        Effort(**wrong)


@pytest.mark.parametrize("algorithm", ["auto", "edd", "ga-sbc"])
def test_an_option_that_the_algorithm_lacks_is_refused(algorithm):
    with pytest.raises(ValueError, match="has no option 'colour'"):
        solve(SHOP, algorithm, options={"colour": "red"})
