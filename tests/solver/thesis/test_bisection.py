"""Chapter 4. The thesis counts jobs and machines from 1."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from solver import FOREVER, Effort, NotApplicableError, solve, verify
from solver.thesis import bisection, two_stage_starts
from solver.thesis.bisection import Jobs, makespan
from solver.thesis.instances import make_instance
from solver.thesis.two_stage import assign
from tests.support.shops import plain_shop


def jobs_of(*rows):
    return Jobs(*(np.array(column) for column in zip(*rows, strict=True)))


EXAMPLE_4_4 = jobs_of(
    (1, 4, 0, 0), (5, 9, 0, 0), (3, 6, 0, 0), (5, 5, 0, 1), (4, 10, 0, 1), (8, 7, 0, 1)
)
EXAMPLE_4_5 = jobs_of(
    (3, 5, 0, 0), (1, 1, 0, 0), (5, 1, 0, 1), (2, 3, 0, 2), (2, 1, 1, 0), (9, 5, 1, 1)
)


def numbers(order):
    return tuple(order + 1)


def queues(order, machines):
    return [numbers(order[machines[order] == machine]) for machine in np.unique(machines)]


def as_instance(jobs):
    """Each job is eligible on its own machines alone."""
    sizes = [jobs.first_machine.max() + 1, jobs.second_machine.max() + 1]
    times, rows = np.full((len(jobs.first), sum(sizes)), -1), np.arange(len(jobs.first))
    times[rows, jobs.first_machine] = jobs.first
    times[rows, sizes[0] + jobs.second_machine] = jobs.second
    return make_instance(sizes, times)


def random_jobs(seed, first_machines, second_machines, count=6):
    draw = np.random.default_rng(seed).integers
    times = draw(0, 12, count), draw(0, 12, count)
    return Jobs(*times, draw(0, first_machines, count), draw(0, second_machines, count))


def shortest(jobs):
    return min(makespan(jobs, np.array(order)) for order in permutations(range(len(jobs.first))))


def test_example_4_4_johnson_orders_each_machines_jobs():
    jobs = EXAMPLE_4_4
    order = bisection.johnson(jobs.first, jobs.second)
    assert queues(order, jobs.second_machine) == [(1, 3, 2), (5, 4, 6)]
    assert [makespan(jobs, order[jobs.second_machine[order] == m]) for m in (0, 1)] == [20, 26]


def test_example_4_4_initial_solution():
    order = bisection.initial_order(EXAMPLE_4_4)
    assert numbers(order) == (5, 1, 3, 4, 2, 6)
    assert makespan(EXAMPLE_4_4, order) == 33


def test_example_4_4_bisection():
    assert bisection.single_lower_limit(EXAMPLE_4_4) == 29
    assert [(limit, numbers(order)) for limit, order in bisection.one_plus_m(EXAMPLE_4_4)] == [
        (33, (5, 1, 3, 4, 2, 6)),
        (31, (1, 3, 5, 6, 2, 4)),
        (30, (5, 2, 6, 3, 4, 1)),
    ]


def test_example_4_5_limits():
    assert bisection.lower_limit(EXAMPLE_4_5) == 13
    assert numbers(bisection.upper_order(EXAMPLE_4_5)) == (1, 6, 4, 2, 3, 5)


def test_example_4_5_backward_pass_meets_15_but_not_14():
    order = bisection.backward_pass(EXAMPLE_4_5, 15)
    assert numbers(order[::-1])[:4] == (3, 5, 6, 1)
    assert queues(order, EXAMPLE_4_5.first_machine) == [(2, 4, 1, 3), (6, 5)]
    assert bisection.backward_pass(EXAMPLE_4_5, 14) is None


def test_example_4_5_forward_pass_meets_14():
    order = bisection.forward_pass(EXAMPLE_4_5, 14)
    assert numbers(order) == (1, 3, 6, 4, 2, 5)
    assert queues(order, EXAMPLE_4_5.second_machine) == [(1, 2, 5), (3, 6), (4,)]
    assert makespan(EXAMPLE_4_5, order) == 14


def test_example_4_5_bisection_from_a_solution_of_17():
    start = np.array([4, 5, 3, 0, 1, 2])
    passes = [bisection.backward_pass, bisection.forward_pass]
    steps = bisection.bisect(EXAMPLE_4_5, 13, start, passes)
    assert [(limit, makespan(EXAMPLE_4_5, order)) for limit, order in steps] == [
        (17, 17),
        (15, 15),
        (14, 14),
    ]


@pytest.mark.parametrize(
    ("jobs", "algorithm", "length"),
    [(EXAMPLE_4_4, "ha-si", 33), (EXAMPLE_4_4, "ha-1m", 30), (EXAMPLE_4_5, "ha-mm", 14)],
)
def test_examples_through_solve(jobs, algorithm, length):
    assert solve(as_instance(jobs), algorithm).figures.makespan == length


@pytest.mark.parametrize("seed", range(10))
def test_johnson_is_optimal_on_two_machines(seed):
    jobs = random_jobs(seed, 1, 1)
    assert solve(as_instance(jobs), "johnson").figures.makespan == shortest(jobs)


@pytest.mark.parametrize("shape", [(1, 3), (3, 1), (2, 3)])
def test_limits_enclose_the_optimum_and_passes_keep_their_word(shape):
    for seed in range(20):
        jobs = random_jobs(seed, *shape)
        best, runs = shortest(jobs), [(bisection.lower_limit(jobs), bisection.m_plus_m(jobs))]
        if shape[0] == 1:
            runs.append((bisection.single_lower_limit(jobs), bisection.one_plus_m(jobs)))
        for lower, steps in runs:
            found = makespan(jobs, bisection.best_order(steps))
            assert lower < best <= found <= steps[0].limit
            assert found <= max([lower, *(s.limit for s in steps if s.order is None)]) + 1
            for limit, order in steps:
                if order is not None:
                    assert sorted(order) == list(range(6))
                    assert makespan(jobs, order) <= limit


@pytest.mark.parametrize(
    ("rule", "first", "second"),
    [
        ("spt", [0, 1, 0, 1], [0, 1, 1, 0]),
        ("sptb", [1, 0, 0, 1], [1, 0, 1, 0]),
        ("lpt", [1, 1, 1, 0], [0, 0, 1, 0]),
        ("lptb", [0, 0, 0, 1], [1, 1, 0, 1]),
        ("johnson", [0, 1, 1, 0], [0, 0, 1, 0]),
    ],
)
def test_assignment_rules_on_identical_machines(rule, first, second):
    times = np.array([[1, 2, 4, 8], [3, 1, 9, 5]], dtype=float)
    jobs = assign(*(np.column_stack([stage, stage]) for stage in times), rule)
    assert (jobs.first_machine.tolist(), jobs.second_machine.tolist()) == (first, second)


def test_assignment_counts_the_jobs_own_time_and_eligibility():
    times = np.array([[9, 2], [np.nan, 3], [4, 1]])
    jobs = assign(times, times, "spt")
    assert jobs.first_machine.tolist() == [1, 1, 1]
    assert jobs.first.tolist() == [2, 3, 1]


def test_default_assignment_is_the_best_rule():
    problem = plain_shop(3, 12, [2, 3], setups=9)
    each = [
        solve(problem, "ha-mm", options={"assignment": rule}).figures.makespan
        for rule in ("spt", "sptb", "lpt", "lptb", "johnson")
    ]
    assert solve(problem, "ha-mm").figures.makespan == min(each) < max(each)


def test_a_machine_down_until_further_notice_is_assigned_nothing():
    problem = plain_shop(0, 8, [2, 2], identical=True)
    machines = (replace(problem.machines[0], downtime=((0, FOREVER),)), *problem.machines[1:])
    starts = two_stage_starts(replace(problem, machines=machines))
    assert len(starts) == 5  # One for each assignment rule.
    for start in starts:
        assert set(start.machine) == {1, 2, 3}


@pytest.mark.parametrize(
    ("algorithm", "sizes", "reason"),
    [
        ("johnson", [1] * 6, "exactly two stages, and this work goes through 6"),
        ("ha-mm", [2], "exactly two stages, and this work goes through 1"),
        ("ha-1m", [3, 1], "a single machine at the first stage, and there are 3"),
        ("ha-si", [2, 2], "a single machine at the first stage, and there are 2"),
    ],
)
def test_says_why_a_method_does_not_apply(algorithm, sizes, reason):
    with pytest.raises(NotApplicableError, match=reason):
        solve(plain_shop(0, 4, sizes), algorithm)


def test_a_stage_that_no_lot_visits_does_not_count():
    problem = plain_shop(0, 5, [2, 1, 2])
    skipping = replace(problem, routes=problem.routes & [False, True, True])
    assert set(solve(skipping, "ha-1m").schedule.stage) == {1, 2}


def test_starts_are_valid_plans_where_there_are_two_stages():
    problem = plain_shop(1, 10, [1, 3], setups=9, buffer=0)
    starts = two_stage_starts(problem)
    assert [verify(problem, start) for start in starts] == [[]] * 10
    assert starts[0].end.max() == min(start.end.max() for start in starts)
    assert two_stage_starts(plain_shop(1, 10, [1, 3, 1])) == []


def test_auto_starts_from_the_bisections():
    problem = as_instance(EXAMPLE_4_4)
    solution = solve(problem, "auto", Effort(iterations=0))
    assert solution.figures.makespan == 30 < solution.dispatch.makespan
