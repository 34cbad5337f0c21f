"""Wins back what a change cost the orders, by short searches that stop once nobody suffers.

One short search of a month leaves a few orders slightly late, mostly near its end. So the search is
repeated in passes. Each pass keeps the work that is well before the first order that still suffers,
and spends all its effort on the rest.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from solver.construct.unschedulable import never_ends, set_aside
from solver.engine.budget import Budget
from solver.model.figures import order_ends
from solver.model.problem import FOREVER, Objective, Problem
from solver.model.schedule import Ints, Schedule
from solver.repair.commitments import broken_pins
from solver.search.driver import drive
from solver.search.rolling_horizon.params import SearchParams
from solver.search.rolling_horizon.sliding import RollingHorizon

# A second of harm counts as so many seconds of an order that is only hurried.
PRECEDENCE = 100
# A planner is waiting, so windows are small and the last one gets little effort.
PARAMS = SearchParams(size=700, stride=0.2, last=3, rounds=3, previews=5)
# Trials for each operation that a pass may move: in the first pass, the second, and so on. They
# are counted, not timed, so a busy host makes fewer passes. Only the last is cut to fit.
TRIALS = (14, 40, 60, 80, 120, 160, 240, 320)
FEWEST_TRIALS = 20_000
LOOK_BACK = 6000  # A pass may move this many operations before the first order that suffers.
MOST_FAILURES = 2  # After this many passes in a row that gain nothing, the harm stays.


@dataclass(frozen=True)
class Limits:
    """How late each order may end without harm, and what each second beyond that counts."""

    ends: Ints
    weights: Ints

    @classmethod
    def of(cls, problem: Problem, before: Ints) -> "Limits":
        """An order may end at its due date or, if it was late before, when it ended before."""
        dues = [FOREVER if order.due is None else order.due for order in problem.orders]
        weights = [order.weight for order in problem.orders]
        return cls(np.maximum(np.array(dues, dtype=np.int64), before), np.array(weights, np.int64))

    def with_order(self, order: int, end: int, weight: int) -> "Limits":
        ends, weights = self.ends.copy(), self.weights.copy()
        ends[order], weights[order] = end, weight
        return Limits(ends, weights)

    def as_due_dates(self, problem: Problem) -> Problem:
        """The problem whose objective is the harm."""
        rows = zip(problem.orders, self.ends.tolist(), self.weights.tolist(), strict=True)
        orders = tuple(
            replace(order, due=end if end < FOREVER else None, weight=weight)
            for order, end, weight in rows
        )
        return replace(problem, orders=orders, objective=Objective.TARDINESS, variability=None)

    def harm(self, ends: Ints) -> int:
        return int(np.maximum(ends - self.ends, 0) @ self.weights)


def recovered(
    problem: Problem, plan: Schedule, limits: Limits, budget: Budget, until: float = 1.0
) -> Schedule:
    """The plan with the least harm that is found. It is `plan` itself if none has less."""
    return [plan, *recoveries(problem, plan, limits, budget, until)][-1]


def recoveries(
    problem: Problem,
    plan: Schedule,
    limits: Limits,
    budget: Budget,
    until: float = 1.0,
    hurried: int | None = None,
) -> Iterator[Schedule]:
    """Plans with less and less harm. They keep the frozen work and the pins.

    The search stops when the share `until` of the budget is spent.
    The `hurried` order has no limit, but is delayed only where that spares another order.
    """
    problem, ends = set_aside(problem, dict(plan.held)), order_ends(problem, plan)
    goals, failures = Limits(limits.ends, PRECEDENCE * limits.weights), 0
    if hurried is not None:
        goals = goals.with_order(hurried, ends[hurried], 1)

    pace = math.inf  # Iterations a second, in the last pass.

    def stopped() -> bool:
        return budget.done >= until or budget.exhausted()

    for number, trials in enumerate(TRIALS):
        if not limits.harm(ends) or failures == MOST_FAILURES or stopped():
            return
        first = int(ends[(ends > limits.ends) & (limits.weights > 0)].min())
        kept_until = _time_before(plan, first, LOOK_BACK << failures)
        kept_until = max(kept_until, problem.frozen_until)
        goal = replace(goals.as_due_dates(problem), previous=plan, frozen_until=kept_until)
        wanted = trials * int((plan.setup_start >= kept_until).sum())
        effort = replace(budget.effort, iterations=_iterations(budget, until, wanted, pace))
        spent = Budget(replace(effort, seed=effort.seed + number, cancelled=stopped))
        found = _searched(goal, plan, spent)
        budget.iterations += spent.iterations
        pace = spent.iterations / max(spent.seconds, 1e-6)
        found_ends, failures = order_ends(problem, found), failures + 1
        if limits.harm(found_ends) < limits.harm(ends):
            plan, ends, failures = found, found_ends, 0
            yield plan


def _time_before(plan: Schedule, time: int, operations: int) -> int:
    """When the plan is this many operations short of `time`."""
    starts = np.sort(plan.setup_start[plan.setup_start <= time])
    return int(starts[-operations]) if len(starts) > operations else 0


def _iterations(budget: Budget, until: float, wanted: int, pace: float) -> int:
    """The length of a pass. One that is stopped before the end of the plan gains little."""
    effort = budget.effort
    if effort.iterations is not None:
        return min(max(wanted, FEWEST_TRIALS), effort.iterations - budget.iterations)
    seconds = max(until * effort.seconds - budget.seconds, 1e-6)
    return int(max(min(wanted, pace * seconds), FEWEST_TRIALS))


def _searched(goal: Problem, plan: Schedule, budget: Budget) -> Schedule:
    search = RollingHorizon(goal, plan, budget.effort, PARAMS)
    found = drive(search, goal, budget, ideal=(0, FOREVER, FOREVER))
    if never_ends(found) or set(broken_pins(goal, found)) - set(broken_pins(goal, plan)):
        return plan
    return replace(found, held=plan.held)
