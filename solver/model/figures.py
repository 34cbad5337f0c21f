"""A plan's figures, worked out from its schedule alone."""

from dataclasses import dataclass, replace

import numpy as np

from solver.model.problem import Objective, Problem
from solver.model.schedule import Ints, Schedule
from solver.model.setups import setup_times


@dataclass(frozen=True, kw_only=True)
class Figures:
    """Times are clock seconds, but `setup` is working seconds."""

    tardiness: int = 0
    """Weighted by priority."""
    makespan: int = 0
    setup: int = 0
    flow_time: float = 0.0
    """Mean over the orders."""
    max_tardiness: int = 0
    late_orders: int = 0

    def cost(self, objective: Objective) -> tuple[float, ...]:
        """The criteria by which plans are compared, in order. Lower is better."""
        if objective == Objective.MAKESPAN:
            return (self.makespan, self.tardiness, self.setup)
        default = (self.tardiness, self.makespan, self.setup)
        first = {
            Objective.FLOW_TIME: self.flow_time,
            Objective.MAX_TARDINESS: self.max_tardiness,
            Objective.LATE_ORDERS: self.late_orders,
        }.get(objective)
        return default if first is None else (first, *default)


def order_ends(problem: Problem, schedule: Schedule) -> Ints:
    """When each order's last planned rack ends; -1 for an order with none."""
    ends = np.full(len(problem.orders), -1, dtype=np.int64)
    order_of = np.array([lot.order for lot in problem.lots], dtype=np.int64)
    np.maximum.at(ends, order_of[schedule.lot], schedule.end)
    return ends


def measure(problem: Problem, schedule: Schedule) -> Figures:
    """The figures of a schedule that `verify` accepts."""
    figures = figures_of_ends(problem, order_ends(problem, schedule))
    return replace(figures, setup=int(setup_times(problem, schedule).sum()))


def figures_of_ends(problem: Problem, order_ends: Ints) -> Figures:
    """The figures that follow from when each order ends, which are all but the setup time."""
    ends = order_ends.tolist()
    planned = [(order, end) for order, end in zip(problem.orders, ends, strict=True) if end >= 0]
    if not planned:
        return Figures()
    late = [
        (end - order.due, order.weight)
        for order, end in planned
        if order.due is not None and end > order.due
    ]
    return Figures(
        tardiness=sum(delay * weight for delay, weight in late),
        makespan=max(ends),
        flow_time=sum(end - max(order.release, 0) for order, end in planned) / len(planned),
        max_tardiness=max((delay for delay, _ in late), default=0),
        late_orders=len(late),
    )
