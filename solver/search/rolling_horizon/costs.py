"""The cost of a window. Its unit is one second by which the whole floor falls behind."""

from typing import NamedTuple

import numpy as np

from solver.engine.arrays import Records, Shop, record
from solver.engine.floor import clock_time
from solver.engine.jit import inlined, wide
from solver.engine.score import FLOW_TIME, LATE_ORDERS, MAKESPAN, MAX_TARDINESS
from solver.model.schedule import Floats
from solver.search.rolling_horizon.floor_state import FloorState, free_from
from solver.search.rolling_horizon.rows import OP, RACKS, SLOT, Rows

# Where and when the previous plan starts an operation, and its share in the cost of moving its run.
PREVIOUS_ASSIGNMENT = record("share machine start", np.float32)
TIE_BREAK = 0.001  # The weight of tardiness when it only breaks ties.
FLOW_TIME_WEIGHT = 0.3  # Less than that of tardiness, because every order adds to flow time.
LATE_SLOPE = 2  # When late orders are counted, a very late one costs up to this many more.


class CostWeights(NamedTuple):
    goal: int
    mean_run: float  # The mean time of a lot on a machine: the scale of the problem.
    objective: float  # The cost of a second of the objective.
    late_penalty: float  # Seconds added to any lateness, so that no order is left slightly late.
    setup: float  # The cost of a second of setup.
    batch: float  # The cost of one more batch, so that a split or a cut must gain something.
    # The cost of a second by which the setup for a part of a lot is longer than that part's run.
    split: float
    shares: Floats  # [machine]: its share of the floor's capacity.
    move: float  # The cost of giving a run that starts soon another machine or another turn.
    previous: Records  # [op]: its PREVIOUS_ASSIGNMENT. Empty in a first plan.
    margins: Floats  # [order]: see `safety_margins`.
    shown: Floats  # [order]: the latest end that people who saw the last plan still expect.
    slip: float  # The cost of a second by which an order ends later than that.
    horizon: float
    # A machine that is free this long after the horizon counts about e times as much.
    softness: float
    earliest_end: bool  # How open machines are chosen: see `window._choose_machines`.


@inlined
def batch_cost(
    shop: Shop, weights: CostWeights, now: FloorState, rows: Rows, row: int, end: int, steps: int
) -> float:
    """The cost that the batch just scheduled adds. Also records its end as its order's end."""
    op, slot, racks = rows[row, OP], rows[row, SLOT], rows[row, RACKS]
    lot, cost = shop.lots[shop.ops[op].lot], weights.batch
    before = wide(now.order_ends[slot])
    if shop.ops[op + steps - 1].last and end > before:
        now.order_ends[slot] = end
        cost += _order_cost(shop, weights, lot.order, end)
        cost -= _order_cost(shop, weights, lot.order, before)
        cost += weights.slip * max(end - max(before, weights.shown[lot.order]), 0.0)
    for step in range(steps if weights.split and racks < lot.racks else 0):
        run = racks * shop.processing[shop.ops[op].load, now.route[step]]
        cost += weights.split * max(now.route_setups[step] - run, 0)
    for step in range(steps if len(weights.previous) else 0):
        previous, machine = weights.previous[op + step], now.route[step]
        if machine != previous.machine or previous.start < now.turns[machine]:
            cost += weights.move * previous.share * racks
        if machine == previous.machine:
            now.turns[machine] = previous.start
    return cost


@inlined
def _order_cost(shop: Shop, weights: CostWeights, index: int, end: int) -> float:
    """The cost of an order that ends at `end`. A maximum or a count gets a slope to follow.

    Across its safety margin, its chance of being late and its expected lateness rise as a cube.
    """
    order, margin = shop.orders[index], weights.margins[index]
    if end < 0 or (end < order.due - margin and weights.goal != FLOW_TIME):
        return 0.0
    clock = clock_time(shop, end)
    late = float(max(clock - order.due_clock, 0))
    chance = 1.0 if late > 0 else 0.0
    if margin > 0:
        chance = min(max(1 + (end - order.due) / margin, 0.0), 1.0) ** 3
        late += chance * margin / 3
    cost = (late + weights.late_penalty * chance) * order.weight
    if weights.goal == MAKESPAN:
        cost *= TIE_BREAK
    elif weights.goal == FLOW_TIME:
        cost = FLOW_TIME_WEIGHT * clock + TIE_BREAK * cost
    elif weights.goal == MAX_TARDINESS:
        cost = late * (1 + late / weights.mean_run)
    elif weights.goal == LATE_ORDERS:
        cost = weights.mean_run * (chance + LATE_SLOPE * late / (late + weights.mean_run))
    return float(weights.objective * cost)


@inlined
def outlook(weights: CostWeights, now: FloorState) -> float:
    """The cost for the work after the window: a soft maximum of when the machines are free.

    It is the 8-norm, by three squarings and three roots, which is faster than exponentials.
    """
    total, setup, slope = 0.0, 0, 1 / (8 * weights.softness)
    for machine in range(len(now.machines)):
        load = max(1 + (free_from(now, machine) - weights.horizon) * slope, 0.0)
        load *= load
        load *= load
        total += weights.shares[machine] * load * load
        setup += now.machines[machine].setup
    return float(np.sqrt(np.sqrt(np.sqrt(total)))) / slope + weights.setup * setup
