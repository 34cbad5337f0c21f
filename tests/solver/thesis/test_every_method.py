"""Whatever a method ignores while it searches, its plan obeys every rule."""

from dataclasses import replace

import numpy as np
import pytest

from solver import Effort, Order, solve, verify
from solver.construct.dispatch import plan_in_order
from solver.engine.budget import Budget
from solver.thesis import METHODS
from solver.thesis.instances import make_instance
from solver.thesis.options import GENETIC, TWO_STAGE
from solver.thesis.scope import obstacle_in
from tests.support.shops import plain_shop, random_shop


def first_stage_order(solution):
    plan = solution.schedule.take(solution.schedule.stage == 0)
    return plan.lot[np.argsort(plan.start)].tolist()


@pytest.mark.parametrize("algorithm", METHODS)
def test_plans_obey_the_rules_on_random_floors(algorithm):
    options, planned = {"population": 6} if algorithm in GENETIC else {}, 0
    for seed in range(30):
        stages = 2 if algorithm in TWO_STAGE else 3
        problem = random_shop(seed, racks=12, stages=stages, loaded=seed % 2 == 1)
        if not obstacle_in(problem, algorithm):
            plan = METHODS[algorithm](problem, Budget(Effort(iterations=3)), options)
            assert verify(problem, plan) == []
            planned += 1
    assert planned >= 5


@pytest.mark.parametrize("algorithm", METHODS)
@pytest.mark.parametrize("jobs", [1, 2, 7])
def test_plans_with_no_time_at_all(algorithm, jobs):
    solution = solve(plain_shop(0, jobs, [1, 2], setups=9, buffer=0), algorithm, Effort(seconds=0))
    assert len(solution.schedule) == 2 * jobs


@pytest.mark.parametrize(
    ("algorithm", "order"), [("fifo", [2, 0, 1]), ("spt", [1, 2, 0]), ("lpt", [0, 2, 1])]
)
def test_dispatch_rules(algorithm, order):
    # Total work is the mean over the eligible machines: 12, 5 and 8.
    problem = make_instance([1, 2], np.array([[2, 10, -1], [3, 1, 3], [1, 6, 8]]))
    released = replace(problem, orders=(Order(release=-5), Order(release=-5), Order(release=-9)))
    assert first_stage_order(solve(released, algorithm)) == order


@pytest.mark.parametrize("seed", range(3))
def test_neh_inserts_each_job_at_the_first_of_its_best_places(seed):
    problem = plain_shop(seed, 8, [1] * 4)
    times, order = problem.board_seconds, []

    def length(jobs):
        part = make_instance([1] * 4, times[jobs])
        return plan_in_order(part, range(len(jobs))).end.max()

    for job in np.argsort(-times.sum(axis=1), kind="stable").tolist():
        order = min(([*order[:i], job, *order[i:]] for i in range(len(order) + 1)), key=length)
    assert first_stage_order(solve(problem, "neh", Effort(iterations=1))) == order


@pytest.mark.parametrize("algorithm", ["neh", "ga-sbc"])
def test_a_search_reports_progress_and_can_be_cancelled(algorithm):
    seen = []
    effort = Effort(iterations=10**9, on_progress=seen.append, cancelled=lambda: bool(seen))
    solution = solve(plain_shop(0, 30, [2, 2], setups=20), algorithm, effort)
    assert [progress.best for progress in seen] == [solution.figures]
