"""Simulated annealing of a window, on one thread."""

from typing import ClassVar, NamedTuple

import numpy as np

from solver.engine.arrays import Shop
from solver.engine.jit import hot, inlined
from solver.engine.rng import Rng, below, uniform
from solver.engine.score import score
from solver.model.schedule import Floats, Ints
from solver.search.rolling_horizon.costs import CostWeights
from solver.search.rolling_horizon.floor_state import FloorState, with_orders
from solver.search.rolling_horizon.moves import change
from solver.search.rolling_horizon.rows import Rows, copy_rows
from solver.search.rolling_horizon.window import Trial, Window, commit, schedule_rows, window_of

TRIAL_NUMBERS = 1 << 30  # Trial numbers wrap around here, so that they fit in 32 bits.


class AnnealParams(NamedTuple):
    mix: Ints
    temperature: float
    cutoff: float
    reach: float  # The most rows that a batch moves at once.


class Incumbent(NamedTuple):
    """The best rows by the true objective. Only the last window, which ends the plan, has one."""

    score: Floats
    rows: Rows
    length: Ints
    orders: Ints  # [slot]; empty in every other window.
    order_ends: Ints


class Annealer:
    SLICE: ClassVar[int] = 5000
    params: AnnealParams

    def __init__(self, shop: Shop, now: FloorState, rng: Rng) -> None:
        self.shop, self.rng, self.trials = shop, rng, 0
        self.handovers = now.handovers.copy()

    def open(self, rows: Rows, now: FloorState, orders: Ints, order_ends: Ints, last: bool) -> None:
        now = with_orders(now._replace(handovers=self.handovers), order_ends[orders])
        self.window, self.count = window_of(rows, now), len(rows)
        self.incumbent = Incumbent(
            score=np.full(4, np.inf),
            rows=self.window.rows.copy(),
            length=np.zeros(1, dtype=np.int64),
            orders=orders if last else orders[:0],
            order_ends=order_ends.copy(),
        )

    @property
    def rows(self) -> Rows:
        return self.window.rows[: self.count]

    def take(self, rows: Rows, weights: CostWeights) -> None:
        """Continues from these rows, with these weights."""
        self.weights, self.count = weights, len(rows)
        self.window.rows[: len(rows)] = rows
        self.cost = schedule_rows(self.shop, weights, self.window, commit(0, self.count))[0]

    def state_before(self, row: int) -> FloorState:
        self.window.now.words[:] = self.window.saved[row]
        return self.window.now

    def advance(self, steps: int, done: float) -> None:
        first, self.trials = 1 + self.trials % TRIAL_NUMBERS, self.trials + steps
        state = (self.window, self.incumbent, self.rng, self.count, self.cost)
        self.count, self.cost = anneal(self.shop, self.weights, self.params, *state, first, steps)


@hot
def anneal(
    shop: Shop,
    weights: CostWeights,
    params: AnnealParams,
    window: Window,
    incumbent: Incumbent,
    rng: Rng,
    count: int,
    cost: float,
    first_trial: int,
    steps: int,
) -> tuple[int, float]:
    """Tries random moves by the Metropolis rule, and returns the new number of rows and cost.

    Between trials, `window.rows` equals `window.accepted` and is committed.
    """
    copy_rows(window.rows, window.accepted, 0, count)
    for number in range(first_trial, first_trial + steps):
        move = params.mix[below(rng, len(params.mix))]
        first, after, added, made = change(shop, window.rows, count, move, rng, params.reach)
        touched = count + max(added, 0) if added else after
        if made:
            allowed = -params.temperature * np.log(1 - uniform(rng))
            trial = Trial(number, first, count + added, after, added, allowed + params.cutoff)
            tried, stop = schedule_rows(shop, weights, window, trial)
            same = tried < np.inf and stop < trial.rows
            accepted = same or tried < cost + allowed
            # The cost only approximates the objective, so a refused trial may be the best plan.
            # A replan must not keep it, because the objective ignores stability.
            if tried < np.inf and not same and (accepted or not len(weights.previous)):
                _keep_if_best(shop, weights, window, incumbent, trial.rows)
            if accepted:
                count += added
                copy_rows(window.rows, window.accepted, first, touched)
                schedule_rows(shop, weights, window, commit(first, stop))
                cost = cost if same else tried
                continue
        copy_rows(window.accepted, window.rows, first, touched)
    return count, cost


@inlined
def _keep_if_best(
    shop: Shop, weights: CostWeights, window: Window, incumbent: Incumbent, count: int
) -> None:
    """In the last window, keeps the rows just scheduled if their true objective is the best."""
    if not len(incumbent.orders):
        return
    for slot in range(len(incumbent.orders)):
        incumbent.order_ends[incumbent.orders[slot]] = window.now.order_ends[slot]
    found = score(shop, window.now.machines, incumbent.order_ends, weights.goal)
    best = incumbent.score
    if found < (best[0], best[1], best[2], best[3]):
        best[0], best[1], best[2], best[3] = found
        incumbent.length[0] = count
        copy_rows(window.rows, incumbent.rows, 0, count)
