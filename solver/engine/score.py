"""`Figures.cost` inside kernels."""

import numpy as np

from solver.engine.arrays import Records, Shop
from solver.engine.floor import Floor, clock_time
from solver.engine.jit import hot, inlined, kernel
from solver.model.problem import Objective
from solver.model.schedule import Ints

# The objective's own figure, then weighted tardiness, makespan and setup time.
Score = tuple[float, float, float, float]

GOALS = tuple(Objective)  # Kernels know an objective by its place here.
TARDINESS, MAKESPAN, FLOW_TIME, MAX_TARDINESS, LATE_ORDERS = range(len(GOALS))


@inlined
def note_end(shop: Shop, floor: Floor, order_ends: Ints, op: int) -> None:
    order = shop.lots[shop.ops[op].lot].order
    order_ends[order] = max(order_ends[order], floor.end[op])


@kernel
def scheduled_ends(shop: Shop, floor: Floor) -> Ints:
    """Each order's latest end among its scheduled operations; -1 if it has none."""
    ends = np.full(len(shop.orders), -1)
    for op in range(len(shop.ops)):
        if shop.ops[op].pending and floor.start[op] >= 0:
            note_end(shop, floor, ends, op)
    return ends


@hot
def score(shop: Shop, machines: Records, order_ends: Ints, goal: int) -> Score:
    """Scores the orders whose end, in shift seconds, is not negative.

    Flow time is scored as the sum of the ends, which differs from it by a constant.
    """
    tardiness = ends = 0.0
    makespan = worst = late = setup = 0
    for index in range(len(order_ends)):
        end, order = order_ends[index], shop.orders[index]
        if end < 0:
            continue
        makespan = max(makespan, end)
        if goal == FLOW_TIME:
            ends += clock_time(shop, end)
        if end >= order.due:
            delay = max(clock_time(shop, end) - order.due_clock, 0)
            tardiness += float(delay) * order.weight
            worst = max(worst, delay)
            late += delay > 0
    for machine in machines:
        setup += machine.setup
    span = float(clock_time(shop, makespan))
    own = (tardiness, span, ends, float(worst), float(late))[goal]
    return own, tardiness, span, float(setup)
