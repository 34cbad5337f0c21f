from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from solver import Effort, Objective, measure, solve
from solver.construct.dispatch import plan_in_order
from solver.engine.budget import Budget
from solver.engine.rng import seeded
from solver.thesis import METHODS
from solver.thesis.fitness import Fitness
from solver.thesis.genetic import Evolution
from solver.thesis.instances import make_instance
from solver.thesis.options import OptionError, check_options, defaults, with_defaults
from solver.thesis.population import Brood, admit, empty_population, regenerate, select
from tests.support.shops import plain_shop, random_shop

UNHURRIED = Effort(iterations=10**9)


def evolution(problem, algorithm="ga-sbc", **options):
    fitness = Fitness(problem, Budget(UNHURRIED), buffers=True)
    return Evolution(fitness, with_defaults(algorithm, options), seeded(0))


def generations(problem, algorithm, **options):
    budget = Budget(UNHURRIED)
    METHODS[algorithm](problem, budget, options)
    return budget.iterations


def flat_shop():
    """Every order has the same makespan, so every generation is idle."""
    return make_instance([1], np.ones((6, 1), dtype=np.int64))


def test_defaults_are_the_thesiss():
    names = ("crossover", "mutation", "crossover_probability", "mutation_probability", "population")
    values = {name: [defaults(name)[n] for n in names] for name in ("ga-sbc", "ga-bc", "ga-std")}
    assert values == {
        "ga-sbc": ["st2px", "swap", 0.8, 0.1, 200],
        "ga-bc": ["st2px", "swap", 0.8, 0.4, 200],
        "ga-std": ["op", "insert", 0.6, 0.01, 50],
    }


def test_stops_after_ten_restarts_of_25_idle_generations():
    assert generations(flat_shop(), "ga-sbc") == 11 * 25 + 10


def test_ga_bc_runs_twice():
    assert generations(flat_shop(), "ga-bc") == 2 * (11 * 25 + 10)


def test_the_rival_stops_at_its_evaluations():
    assert generations(flat_shop(), "ga-h", evaluations=1000) == 1000 // 50 - 1


def test_the_budget_cuts_a_run_short():
    budget = Budget(Effort(iterations=400))
    METHODS["ga-sbc"](flat_shop(), budget, {"stop": "time", "population": 4})
    assert budget.iterations == 400


def test_an_improvement_starts_the_idle_count_again_and_the_best_is_never_lost():
    run, improvements = evolution(plain_shop(0, 20, [2, 2], setups=20), population=20), 0
    while not run.finished:
        before, idle, restarts = run.cost, run.idle, run.restarts
        run.advance()
        assert run.cost <= before
        assert run.idle == (0 if run.cost < before or run.restarts > restarts else idle + 1)
        improvements += run.cost < before
    assert improvements > 3


def test_restart_keeps_20_percent_and_makes_40_percent_from_the_best():
    run = evolution(plain_shop(0, 20, [2, 2], setups=20), population=50)
    before = run.population.genes[run.population.rank].tolist()
    run.idle = 25
    run.advance()
    after, best = run.population.genes.tolist(), before[0]

    def is_shift(genes):
        without = ([[g for g in each if g != moved] for each in (genes, best)] for moved in best)
        return genes != best and any(one == other for one, other in without)

    assert [genes for genes in before if genes in after] == before[:10]
    assert sum(map(is_shift, after)) == 20


def test_random_individuals_are_uniform():
    brood = Brood(np.zeros((6000, 3), dtype=np.int64), np.zeros((6000, 3)))
    regenerate(empty_population(2, 3), brood, 0, 1, seeded(0))
    counts = np.unique(brood.genes, axis=0, return_counts=True)[1]
    assert counts == pytest.approx([1000] * 6, rel=0.1)


@pytest.mark.parametrize(("ranking", "weights"), [(False, [7, 5, 3, 1]), (True, [4, 3, 2, 1])])
def test_selection_favours_the_best(ranking, weights):
    population, rng = empty_population(4, 2), seeded(0)
    shares = np.bincount([select(population, ranking, rng) for _ in range(8000)]) / 8000
    assert shares == pytest.approx(np.array(weights) / sum(weights), abs=0.02)


def test_a_child_replaces_the_worst_only_if_better_and_new():
    population = empty_population(2, 3)
    for genes, cost in [([0, 1, 2], 5), ([1, 0, 2], 7), ([0, 1, 2], 5), ([2, 1, 0], 7)]:
        admit(population, Brood(np.array([genes]), np.full((1, 3), float(cost))), True)
    assert population.genes[population.rank].tolist() == [[0, 1, 2], [1, 0, 2]]
    admit(population, Brood(np.array([[2, 0, 1]]), np.full((1, 3), 4.0)), True)
    assert population.genes[population.rank].tolist() == [[2, 0, 1], [0, 1, 2]]


@pytest.mark.parametrize("seed", range(6))
def test_every_stored_cost_is_that_of_the_individuals_plan(seed):
    problem = random_shop(seed, racks=14)
    run = evolution(problem, population=8, idle_generations=2)
    for _ in range(8):
        run.advance()
    for genes, cost in zip(run.population.genes, run.population.costs, strict=True):
        figures = measure(problem, run.fitness.plan(genes))
        assert (figures.tardiness, figures.makespan) == tuple(cost[1:])


@pytest.mark.parametrize("algorithm", ["ga-sbc", "ga-hbc"])
def test_finds_the_best_order_of_a_tiny_shop_with_blocking(algorithm):
    problem = plain_shop(2, 5, [2, 1, 2], setups=15, buffer=0)
    best = min(plan_in_order(problem, order).end.max() for order in permutations(range(5)))
    assert solve(problem, algorithm, Effort(iterations=60)).figures.makespan == best


@pytest.mark.parametrize(("blind", "aware"), [("ga-bc", "ga-sbc"), ("ga-h", "ga-hbc")])
def test_minding_the_buffers_pays_when_there_are_none(blind, aware):
    problem = plain_shop(0, 15, [1] * 4, buffer=0)
    spans = [solve(problem, a, Effort(iterations=100)).figures.makespan for a in (aware, blind)]
    assert spans[0] < spans[1]


@pytest.mark.parametrize(("algorithm", "machine"), [("ga-sbc", 1), ("ga-hbc", 1), ("ga-bc", 0)])
def test_a_job_goes_to_another_machine_when_a_buffer_is_full(algorithm, machine):
    """On machine 0 the third job would end at 3, and block it until the second leaves at 21."""
    problem = make_instance([2, 1], np.array([[1, 6, 20]] * 4), None, [1, 5, 5])
    plan = solve(problem, algorithm, Effort(iterations=1)).schedule
    third = np.argsort(plan.start[plan.stage == 1])[2]
    assert plan.machine[plan.stage == 0][third] == machine
    assert (plan.leave > plan.end).any() == (machine == 0)


@pytest.mark.parametrize("start", ["edd", "neh"])
@pytest.mark.parametrize("seed", range(3))
def test_a_start_is_in_the_first_population(start, seed):
    problem = random_shop(seed, racks=14, loaded=seed == 1)
    run = evolution(problem, population=2, start=start)
    plans = [run.fitness.plan(genes).start.tolist() for genes in run.population.genes]
    assert solve(problem, start, UNHURRIED).schedule.start.tolist() in plans


def test_fitness_is_the_problems_objective():
    problem = plain_shop(0, 8, [1, 1])
    flowing, effort = replace(problem, objective=Objective.FLOW_TIME), Effort(iterations=30)
    flow, span = (solve(each, "ga-sbc", effort).figures for each in (flowing, problem))
    assert flow.flow_time < span.flow_time
    assert span.makespan <= flow.makespan


def test_a_seed_gives_one_plan_and_another_seed_another():
    problem = plain_shop(0, 15, [2, 2], setups=20)
    first, again, other = (
        solve(problem, "ga-sbc", Effort(iterations=3, seed=seed)).schedule.start.tolist()
        for seed in (1, 1, 2)
    )
    assert first == again != other


def test_the_number_of_threads_does_not_change_the_plan():
    problem = plain_shop(0, 100, [2, 3, 2, 2], setups=20, buffer=1)
    one, three = (
        solve(problem, "ga-sbc", Effort(iterations=5, threads=threads)).schedule.start.tolist()
        for threads in (1, 3)
    )
    assert one == three


def test_options_may_come_as_text():
    given = {"population": "50", "crossover": " TP", "mutation_probability": "0.2"}
    expected = {"population": 50, "crossover": "tp", "mutation_probability": 0.2}
    assert check_options("ga-sbc", given) == expected


@pytest.mark.parametrize(
    ("algorithm", "name", "value", "message"),
    [
        ("ga-sbc", "population", 1, "population must be a whole number from 2 to 10000, not 1"),
        ("ga-sbc", "population", "2.5", "whole number"),
        ("ga-sbc", "crossover_probability", "nan", "a number from 0 to 1"),
        ("ga-sbc", "crossover", "pmx", "one of obx, ppx"),
        ("ha-mm", "population", 10, "ha-mm has no option 'population'; it has assignment"),
        ("spt", "assignment", "lpt", "it has none"),
    ],
)
def test_a_bad_option_is_named(algorithm, name, value, message):
    with pytest.raises(OptionError, match=message):
        solve(plain_shop(0, 3, [1, 1]), algorithm, options={name: value})


@pytest.mark.parametrize("share", [0, 1])
def test_extreme_parameters_still_plan(share):
    names = ("restart_keep", "restart_mutate", "crossover_probability", "mutation_probability")
    options = {**dict.fromkeys(names, share), "population": 2, "idle_generations": 1}
    assert len(solve(plain_shop(0, 2, [1, 1]), "ga-sbc", UNHURRIED, options).schedule) == 4
