"""What a window pays for. Every cost is in seconds by which the whole floor falls behind."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.engine.arrays import Records, Shop, record
from solver.engine.floor import clock_time
from solver.engine.jit import inlined, wide
from solver.engine.score import FLOW_TIME, LATE_ORDERS, MAKESPAN, MAX_TARDINESS
from solver.search.rolling_horizon.floor_state import Moment, free_from
from solver.search.rolling_horizon.rows import OP, RACKS, SLOT, Rows

Floats = NDArray[np.float64]
# Where and when the previous plan starts an operation, and its share in the price of a move.
HABIT = record("share machine start", np.float32)
TIE_BREAK = 0.001


class Prices(NamedTuple):
    goal: int
    run: float
    """The mean time of a lot on a machine: the scale of the problem."""
    objective: float
    """Of a second of the objective."""
    stigma: float
    """Seconds added to any lateness, so that no order is left late by a hair."""
    setup: float
    """Of a second of setup."""
    batch: float
    """Of one more batch: a split or a cut has to earn its keep."""
    shares: Floats
    """[machine]: its share of the floor's capacity."""
    move: float
    """Of taking a near run off its machine, or out of its turn."""
    habits: Records
    """[op]; empty without a previous plan."""
    horizon: float
    softness: float
    """A machine that is free this long after the horizon counts about e times as much."""


@inlined
def batch_cost(
    shop: Shop, prices: Prices, now: Moment, rows: Rows, row: int, end: int, steps: int
) -> float:
    """What the batch just laid adds. Notes its end in its order's slot."""
    op, slot, racks = rows[row, OP], rows[row, SLOT], rows[row, RACKS]
    lot, cost = shop.lots[shop.ops[op].lot], prices.batch
    before = wide(now.order_ends[slot])
    if shop.ops[op + steps - 1].last and end > before:
        now.order_ends[slot] = end
        cost += _order_cost(shop, prices, lot.order, end)
        cost -= _order_cost(shop, prices, lot.order, before)
    for step in range(steps if len(prices.habits) else 0):
        habit, machine = prices.habits[op + step], now.route[step]
        if machine != habit.machine or habit.start < now.turns[machine]:
            cost += prices.move * habit.share * racks
        if machine == habit.machine:
            now.turns[machine] = habit.start
    return cost


@inlined
def _order_cost(shop: Shop, prices: Prices, index: int, end: int) -> float:
    """Where the objective is flat, a maximum or a count, this is a slope towards it."""
    order = shop.orders[index]
    if end < 0 or (end < order.due and prices.goal != FLOW_TIME):
        return 0.0
    clock = clock_time(shop, end)
    late = float(max(clock - order.due_clock, 0))
    cost = (late + prices.stigma * (late > 0)) * order.weight
    if prices.goal == MAKESPAN:
        cost *= TIE_BREAK
    elif prices.goal == FLOW_TIME:
        cost = 0.3 * clock + TIE_BREAK * cost
    elif prices.goal == MAX_TARDINESS:
        cost = late * (1 + late / prices.run)
    elif prices.goal == LATE_ORDERS:
        cost = prices.run * ((late > 0) + 2 * late / (late + prices.run))
    return float(prices.objective * cost)


@inlined
def outlook(prices: Prices, now: Moment) -> float:
    """What the work after the window inherits: a soft maximum of when the machines are free.

    The eighth power stands in for an exponential, which is dearer.
    """
    total, setup, slope = 0.0, 0, 1 / (8 * prices.softness)
    for machine in range(len(now.machines)):
        load = max(1 + (free_from(now, machine) - prices.horizon) * slope, 0.0)
        load *= load
        load *= load
        total += prices.shares[machine] * load * load
        setup += now.machines[machine].setup
    return float(np.sqrt(np.sqrt(np.sqrt(total)))) / slope + prices.setup * setup
