"""What a window pays for. Every cost is in seconds by which the whole floor falls behind."""

from typing import NamedTuple

import numpy as np

from solver.engine.arrays import Records, Shop, record
from solver.engine.floor import clock_time
from solver.engine.jit import inlined, wide
from solver.engine.score import FLOW_TIME, LATE_ORDERS, MAKESPAN, MAX_TARDINESS
from solver.model.schedule import Floats
from solver.search.rolling_horizon.floor_state import FloorState, free_from
from solver.search.rolling_horizon.rows import OP, RACKS, SLOT, Rows

# Where and when the previous plan starts an operation, and its share in the price of a move.
PREVIOUS_ASSIGNMENT = record("share machine start", np.float32)
TIE_BREAK = 0.001


class CostWeights(NamedTuple):
    goal: int
    mean_run: float
    """The mean time of a lot on a machine: the scale of the problem."""
    objective: float
    """Of a second of the objective."""
    late_penalty: float
    """Seconds added to any lateness, so that no order is left late by a hair."""
    setup: float
    """Of a second of setup."""
    batch: float
    """Of one more batch: a split or a cut has to earn its keep."""
    shares: Floats
    """[machine]: its share of the floor's capacity."""
    move: float
    """Of taking a near run off its machine, or out of its turn."""
    previous: Records
    """[op]; empty without a previous plan."""
    horizon: float
    softness: float
    """A machine that is free this long after the horizon counts about e times as much."""


@inlined
def batch_cost(
    shop: Shop, weights: CostWeights, now: FloorState, rows: Rows, row: int, end: int, steps: int
) -> float:
    """What the batch just laid adds. Notes its end in its order's slot."""
    op, slot, racks = rows[row, OP], rows[row, SLOT], rows[row, RACKS]
    lot, cost = shop.lots[shop.ops[op].lot], weights.batch
    before = wide(now.order_ends[slot])
    if shop.ops[op + steps - 1].last and end > before:
        now.order_ends[slot] = end
        cost += _order_cost(shop, weights, lot.order, end)
        cost -= _order_cost(shop, weights, lot.order, before)
    for step in range(steps if len(weights.previous) else 0):
        previous, machine = weights.previous[op + step], now.route[step]
        if machine != previous.machine or previous.start < now.turns[machine]:
            cost += weights.move * previous.share * racks
        if machine == previous.machine:
            now.turns[machine] = previous.start
    return cost


@inlined
def _order_cost(shop: Shop, weights: CostWeights, index: int, end: int) -> float:
    """Where the objective is flat, a maximum or a count, this is a slope towards it."""
    order = shop.orders[index]
    if end < 0 or (end < order.due and weights.goal != FLOW_TIME):
        return 0.0
    clock = clock_time(shop, end)
    late = float(max(clock - order.due_clock, 0))
    cost = (late + weights.late_penalty * (late > 0)) * order.weight
    if weights.goal == MAKESPAN:
        cost *= TIE_BREAK
    elif weights.goal == FLOW_TIME:
        cost = 0.3 * clock + TIE_BREAK * cost
    elif weights.goal == MAX_TARDINESS:
        cost = late * (1 + late / weights.mean_run)
    elif weights.goal == LATE_ORDERS:
        cost = weights.mean_run * ((late > 0) + 2 * late / (late + weights.mean_run))
    return float(weights.objective * cost)


@inlined
def outlook(weights: CostWeights, now: FloorState) -> float:
    """What the work after the window inherits: a soft maximum of when the machines are free.

    The eighth power stands in for an exponential, which is dearer.
    """
    total, setup, slope = 0.0, 0, 1 / (8 * weights.softness)
    for machine in range(len(now.machines)):
        load = max(1 + (free_from(now, machine) - weights.horizon) * slope, 0.0)
        load *= load
        load *= load
        total += weights.shares[machine] * load * load
        setup += now.machines[machine].setup
    return float(np.sqrt(np.sqrt(np.sqrt(total)))) / slope + weights.setup * setup
