"""Wins back what a change cost the orders, by short searches that stop once nobody suffers.

One short search of a month leaves a few orders slightly late, mostly near its end. So the search is
repeated in passes. Each pass keeps the work that is well before the first order that still suffers,
and spends all its effort on the rest.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from solver.construct.unschedulable import never_ends, set_aside
from solver.engine.budget import Budget
from solver.engine.calendar import Calendar
from solver.model.figures import order_ends
from solver.model.problem import FOREVER, Objective, Problem
from solver.model.schedule import Ints, Schedule
from solver.repair.commitments import broken_pins
from solver.search.driver import Search, drive
from solver.search.risk import safety_margins
from solver.search.rolling_horizon.params import SearchParams, suited
from solver.search.rolling_horizon.sliding import RollingHorizon

# A second of harm counts as so many seconds of an order that is only hurried.
PRECEDENCE = 100
# A planner is waiting, so windows are small and the last one gets little effort.
PARAMS = SearchParams(size=700, stride=0.2, last=3, rounds=3, previews=3, split=0)
# Trials for each operation that a pass may move: in the first pass, the second, and so on.
# A pass that has no time for them spreads the time that is left over the plan.
TRIALS = (14, 40, 60, 80, 120, 160, 240, 320)
FEWEST_TRIALS = 20_000
LOOK_BACK = 6000  # A pass may move this many operations before the first order that suffers.
MANY_ORDERS = 6  # It looks back as far again for every so many orders that suffer.
MOST_FAILURES = 2  # After this many passes in a row that gain nothing, the harm stays.
# With this share of its safety margin, the search gives an order about nine chances in ten.
KEPT_MARGIN = 0.5


@dataclass(frozen=True)
class Limits:
    """How late each order may end without harm, and what each second beyond that counts."""

    ends: Ints
    weights: Ints

    @classmethod
    def of(cls, problem: Problem, plan: Schedule) -> "Limits":
        """An order may end at its due date or, if the plan has it late, when it ends there.

        With variability it must also keep a part of the safety margin that it has in the plan.
        """
        calendar, before = Calendar(problem.shifts), order_ends(problem, plan)
        dues = np.array([FOREVER if o.due is None else o.due for o in problem.orders], np.int64)
        weights = np.array([order.weight for order in problem.orders], np.int64)
        due, end = calendar.shift_seconds(dues), calendar.shift_seconds(before)
        kept = (KEPT_MARGIN * np.minimum(safety_margins(problem, plan), due - end)).astype(np.int64)
        guarded = (kept > 0) & (dues < FOREVER)
        dues[guarded] = calendar.ending((due - kept)[guarded])
        return cls(np.maximum(dues, before), weights)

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

    # The passes time the plan on paper, but price setups and splits as the next replan will.
    params = replace(suited(PARAMS, problem), focus=1)
    for number, trials in enumerate(TRIALS):
        spent = budget.done >= until or budget.exhausted()
        if spent or not limits.harm(ends) or failures == MOST_FAILURES:
            return
        suffering = ends[(ends > limits.ends) & (limits.weights > 0)]
        reach = LOOK_BACK * (1 + len(suffering) // MANY_ORDERS) << failures
        kept_until = time_before(plan, int(suffering.min()), reach)
        kept_until = max(kept_until, problem.frozen_until)
        goal = replace(goals.as_due_dates(problem), previous=plan, frozen_until=kept_until)
        effort = replace(budget.effort, seed=budget.effort.seed + number)
        search = RollingHorizon(goal, plan, effort, params)
        wanted = trials * int((plan.setup_start >= kept_until).sum())
        search.enough = min(search.enough, max(wanted, FEWEST_TRIALS))
        found = searched(search, goal, plan, budget, until, ideal=(0, FOREVER, FOREVER))
        found_ends, failures = order_ends(problem, found), failures + 1
        if limits.harm(found_ends) < limits.harm(ends):
            plan, ends, failures = found, found_ends, 0
            yield plan


def time_before(plan: Schedule, time: int, operations: int) -> int:
    """When the plan is this many operations short of `time`."""
    starts = np.sort(plan.setup_start[plan.setup_start <= time])
    return int(starts[-operations]) if len(starts) > operations else 0


def searched(
    search: Search,
    goal: Problem,
    plan: Schedule,
    budget: Budget,
    until: float,
    ideal: tuple[float, ...],
) -> Schedule:
    """What the search finds until this share of the budget is spent, or `plan` if it is unfit."""

    def stopped() -> bool:
        return budget.done >= until or budget.exhausted()

    if (done := budget.done) >= until:
        return plan
    if budget.effort.iterations is None and search.enough * done < budget.iterations * (
        until - done
    ):
        # It has time for all its trials. Timed rounds would overshoot, and cool its windows badly.
        counted = Budget(replace(budget.effort, iterations=int(search.enough), cancelled=stopped))
        found = drive(search, goal, counted, ideal)
        budget.iterations += counted.iterations
    else:
        found = drive(search, goal, budget, ideal, share=(until - done) / (1 - done))
    if never_ends(found) or set(broken_pins(goal, found)) - set(broken_pins(goal, plan)):
        return plan
    return replace(found, held=plan.held)
