"""Plans that come from no search of their problem: retimed, or found for a variant of it."""

from dataclasses import replace

import numpy as np

from solver.bounds.lower_bounds import Bounds
from solver.construct.unschedulable import dispatch_schedulable, never_ends, set_aside
from solver.model.figures import figures_of_ends, measure, order_ends
from solver.model.hours import has_own_hours
from solver.model.problem import Problem
from solver.model.schedule import Schedule
from solver.repair.commitments import broken_pins
from solver.repair.quick_repair import keep_commitments, repair
from solver.solve import InvalidPlanError, Solution, solve
from solver.verify import verify


def as_it_stands(problem: Problem) -> Schedule:
    """The previous plan's queues, repaired. It skips the bounds, which take `solve` longer.

    Where machines have hours of their own, a small delay can ruin those queues. The plan is then
    the one that the next replan will publish.
    """
    active, dispatched = dispatch_schedulable(problem)
    if problem.previous is None or not len(dispatched) or never_ends(plan := repair(active)):
        return dispatched
    now, *others = (
        figures_of_ends(active, order_ends(active, each)).cost(problem.objective)[0]
        for each in (plan, problem.previous, dispatched)
    )
    if has_own_hours(problem) and now > max(others):
        return solve(problem, "repair").schedule
    return replace(plan, held=dispatched.held)


def verified(problem: Problem, plan: Schedule) -> Solution:
    """A plan that no search made, checked like any other. Its bounds are 0."""
    if broken := verify(problem, plan):
        raise InvalidPlanError(f"an answer broke {len(broken)} rules, first: {broken[0]}")
    figures, pins = measure(problem, plan), broken_pins(problem, plan)
    bounds = Bounds(makespan=0, order_ends=np.zeros(len(problem.orders), dtype=np.int64))
    return Solution(
        schedule=plan,
        figures=figures,
        dispatch=figures,
        bounds=bounds,
        optimal=False,
        broken_pins=pins,
        trace=(),
        seconds=0,
    )


def better_of(problem: Problem, own: Solution, hint: Schedule) -> Solution:
    """`own`, unless the queues that were found for a variant of the problem do better here too.

    What one search found by luck then counts for both sides of a comparison.
    """
    if not (len(own.schedule) and len(hint)):
        return own
    active = set_aside(problem, dict(own.schedule.held))
    plan = repair(replace(active, previous=hint, frozen_until=0))
    if not never_ends(plan):
        plan = replace(keep_commitments(active, own.schedule, plan), held=own.schedule.held)
    objective = problem.objective
    if never_ends(plan) or measure(problem, plan).cost(objective) >= own.figures.cost(objective):
        return own
    rival = verified(problem, plan)
    return rival if set(rival.broken_pins) <= set(own.broken_pins) else own
