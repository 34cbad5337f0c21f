"""Forecasts, against the plan itself and against distributions worked out on paper."""

import math
from dataclasses import replace

import numpy as np
import pytest

from solver import FOREVER, Crew, Machine, Order, Variability, solve
from solver.forecast.forecast import forecast, sampled_ends
from solver.model.figures import order_ends
from tests.support.by_hand import shop
from tests.support.shops import RULES, random_shop, with_rules

Z_90 = 1.2816


def one_machine(racks=1, setup=None, due=None, machine=None, **variability):
    """One lot whose racks take 1,000 s each."""
    problem = shop([machine or Machine(0)], [[1000]], [(0, racks)], setup=setup)
    return replace(problem, orders=(Order(due=due),), variability=Variability(**variability))


def lognormal_90(mean, cv):
    sigma = math.sqrt(math.log(1 + cv * cv))
    return mean * math.exp(Z_90 * sigma - sigma * sigma / 2)


@pytest.mark.parametrize("seed", range(60))
def test_without_noise_every_order_ends_as_planned(seed):
    problem = random_shop(seed, racks=14, loaded=seed % 2)
    plan = solve(problem, "edd").schedule
    assert (
        forecast(problem, plan, samples=1).ends(0.9).tolist() == order_ends(problem, plan).tolist()
    )


@pytest.mark.parametrize("rules", [*zip(RULES), RULES], ids="+".join)
def test_without_noise_reels_crews_hours_and_stock_give_the_planned_ends(rules):
    for seed in range(30):
        problem = with_rules(random_shop(seed, racks=20, loaded=seed % 2), seed, rules)
        plan = solve(problem, "edd").schedule
        found = sampled_ends(problem, plan, None, 1)[0]
        assert found.tolist() == order_ends(problem, plan).tolist(), seed


def test_a_slow_setup_keeps_the_crew_from_the_next_machine():
    problem = shop([Machine(0), Machine(0)], [[10, -1], [-1, 10]], [(0, 1), (1, 1)], setup=1000)
    noise = Variability(setup_noise=[0.5, 0])
    problem = replace(problem, crews=(Crew((0,), 1),), variability=noise)
    first, second = solve(problem, "edd").forecast.samples.T
    assert first.max() > 2000
    assert second.tolist() == np.maximum(first + 1000, 2010).tolist()


def test_a_problem_without_variability_has_no_forecast():
    assert solve(random_shop(1), "edd").forecast is None


def test_a_wrong_standard_affects_every_rack_alike_and_noise_averages_out():
    standard = solve(one_machine(25, standard_error=0.2), "edd").forecast
    noise = solve(one_machine(25, run_noise=0.2), "edd").forecast
    assert standard.ends(0.9)[0] == pytest.approx(lognormal_90(25_000, 0.2), rel=0.03)
    assert noise.ends(0.9)[0] == pytest.approx(lognormal_90(25_000, 0.04), rel=0.01)
    assert standard.samples.mean() == pytest.approx(25_000, rel=0.02)


def test_the_chance_of_being_on_time_follows_the_setups_noise():
    due = round(1000 + lognormal_90(4000, 0.5))
    found = solve(one_machine(setup=4000, due=due, setup_noise=0.5), "edd").forecast
    assert found.on_time[0] == pytest.approx(0.9, abs=0.03)
    assert found.late_orders == pytest.approx(1 - found.on_time[0])


def test_failures_add_their_share_of_the_working_time():
    problem = one_machine(10, due=10_000, between_failures=10_000, repair=2000)
    found = solve(problem, "edd").forecast
    assert found.on_time[0] == pytest.approx(math.exp(-1), abs=0.04)
    assert found.tardiness == pytest.approx(2000, rel=0.12)


def test_each_machine_has_its_own_variability():
    problem = shop([Machine(0), Machine(1)], [[1000, -1], [-1, 1000]], [(0, 1), (1, 1)])
    problem = replace(problem, routes=np.eye(2), variability=Variability(run_noise=[0, 0.3]))
    steady, noisy = solve(problem, "edd").forecast.ends(0.9)
    assert (steady, noisy) == (1000, pytest.approx(lognormal_90(1000, 0.3), rel=0.04))


def test_work_that_slips_into_an_endless_downtime_never_ends():
    machine = Machine(0, downtime=((1000, FOREVER),))
    problem = one_machine(due=5000, machine=machine, run_noise=0.1, between_failures=1e6, repair=9)
    found = solve(problem, "edd").forecast
    assert found.ends(0.9)[0] == FOREVER
    assert found.on_time[0] == pytest.approx(0.52, abs=0.05)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"run_noise": -0.1}, "run_noise must be finite, and 0 or more, not -0.1"),
        ({"repair": [1, math.nan]}, "repair of machine 1 must be finite"),
        ({"between_failures": 0}, "between_failures must be above 0"),
        ({"setup_noise": [[0.1]]}, "one number, or one for each machine"),
        ({"standard_error": [0.1, 0.2]}, "standard_error has 2 values for 1 machines"),
    ],
)
def test_wrong_variability_is_refused_with_its_place(values, message):
    with pytest.raises(ValueError, match=message):
        one_machine(**values)
