"""Tries to bring one late order in on time, at the least cost to the others."""

import numpy as np

from solver.analysis.insertion import NoMachineError, fitted_first
from solver.analysis.queues import Queues
from solver.analysis.recovery import Limits, recovered
from solver.analysis.spare_parts import making_way
from solver.engine.budget import Budget
from solver.model.figures import order_ends
from solver.model.problem import Problem
from solver.model.schedule import Schedule

PUT_FIRST_UNTIL = 0.7  # The share of the effort for the plan in which the order is put first.


def expedited(
    problem: Problem, plan: Schedule, order: int, limits: Limits, budget: Budget
) -> Schedule:
    """The plan with the least harm that is found. Orders count by their own priorities.

    A search moves a lot only a little earlier at a time, so one starts with the order put first.
    """

    def harm(each: Schedule) -> int:
        return limits.harm(order_ends(problem, each))

    if harm(plan) and (first := _put_first(problem, plan, order)) is not None:
        plan = min(plan, recovered(problem, first, limits, budget, PUT_FIRST_UNTIL), key=harm)
    return recovered(problem, plan, limits, budget)


def _put_first(problem: Problem, plan: Schedule, order: int) -> Schedule | None:
    """Takes out the order's lots that are free to move, and fits them in as early as they go."""
    bound = {lot for pin in problem.pins for lot in (pin.lot, pin.behind, pin.ahead_of)}
    bound |= {*plan.lot[plan.setup_start < problem.frozen_until].tolist(), *plan.held}
    free = [
        index
        for index, lot in enumerate(problem.lots)
        if lot.order == order
        and index not in bound
        and not any(rack.stage or rack.machine is not None for rack in lot.racks)
    ]
    if not free:
        return None
    others = plan.take(~np.isin(plan.lot, free))
    turns = dict.fromkeys(free, max(problem.frozen_until, problem.orders[order].release))
    others = making_way(problem, others, turns)
    rest = Queues.from_plan(problem, others, problem.frozen_until, turns)
    try:
        return fitted_first(rest, order).schedule()
    except NoMachineError:
        return None
