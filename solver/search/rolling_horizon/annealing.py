"""Simulated annealing of a window, on one thread."""

from __future__ import annotations

from typing import ClassVar, NamedTuple

import numpy as np

from solver.engine.arrays import Shop
from solver.engine.jit import hot, inlined
from solver.engine.rng import Chance, below, uniform
from solver.engine.score import score
from solver.model.schedule import Ints
from solver.search.rolling_horizon.costs import Floats, Prices
from solver.search.rolling_horizon.floor_state import Moment, with_orders
from solver.search.rolling_horizon.moves import change
from solver.search.rolling_horizon.rows import Rows, copy_rows
from solver.search.rolling_horizon.window import Trial, Window, for_good, lay_rows, window_of


class Recipe(NamedTuple):
    mix: Ints
    temperature: float
    hopeless: float
    reach: float
    """The most rows that a batch moves at once."""


class Record(NamedTuple):
    """The best rows by the true objective. Only the last window, which ends the plan, has one."""

    score: Floats
    rows: Rows
    length: Ints
    orders: Ints
    """[slot]; empty in every other window."""
    order_ends: Ints


class Annealer:
    SLICE: ClassVar[int] = 5000
    recipe: Recipe

    def __init__(self, shop: Shop, now: Moment, chance: Chance) -> None:
        self.shop, self.chance, self.trials = shop, chance, 0
        self.handovers = now.handovers.copy()

    def open(self, rows: Rows, now: Moment, orders: Ints, order_ends: Ints, last: bool) -> None:
        now = with_orders(now._replace(handovers=self.handovers), order_ends[orders])
        self.window, self.count = window_of(rows, now), len(rows)
        self.record = Record(
            score=np.full(4, np.inf),
            rows=self.window.rows.copy(),
            length=np.zeros(1, dtype=np.int64),
            orders=orders if last else orders[:0],
            order_ends=order_ends.copy(),
        )

    @property
    def rows(self) -> Rows:
        return self.window.rows[: self.count]

    def take(self, rows: Rows, prices: Prices) -> None:
        """Goes on from these rows, at these prices."""
        self.prices, self.count = prices, len(rows)
        self.window.rows[: len(rows)] = rows
        self.cost = lay_rows(self.shop, prices, self.window, for_good(0, self.count))[0]

    def moment_before(self, row: int) -> Moment:
        self.window.now.words[:] = self.window.saved[row]
        return self.window.now

    def advance(self, steps: int, done: float) -> None:
        first, self.trials = 1 + self.trials % (1 << 30), self.trials + steps
        state = (self.window, self.record, self.chance, self.count, self.cost)
        self.count, self.cost = anneal(self.shop, self.prices, self.recipe, *state, first, steps)


@hot
def anneal(
    shop: Shop,
    prices: Prices,
    recipe: Recipe,
    window: Window,
    record: Record,
    chance: Chance,
    count: int,
    cost: float,
    first_trial: int,
    steps: int,
) -> tuple[int, float]:
    """Tries moves on a window that is laid for good, and returns its new count and cost."""
    copy_rows(window.rows, window.accepted, 0, count)
    for number in range(first_trial, first_trial + steps):
        move = recipe.mix[below(chance, len(recipe.mix))]
        first, after, added, made = change(shop, window.rows, count, move, chance, recipe.reach)
        touched = count + max(added, 0) if added else after
        if made:
            allowed = -recipe.temperature * np.log(1 - uniform(chance))
            trial = Trial(number, first, count + added, after, added, allowed + recipe.hopeless)
            tried, stop = lay_rows(shop, prices, window, trial)
            same = tried < np.inf and stop < trial.rows
            accepted = same or tried < cost + allowed
            # The cost is a stand-in, so a refused trial may be the best; but calm has no score.
            if tried < np.inf and not same and (accepted or not len(prices.habits)):
                _keep_if_best(shop, prices, window, record, trial.rows)
            if accepted:
                count += added
                copy_rows(window.rows, window.accepted, first, touched)
                lay_rows(shop, prices, window, for_good(first, stop))
                cost = cost if same else tried
                continue
        copy_rows(window.accepted, window.rows, first, touched)
    return count, cost


@inlined
def _keep_if_best(shop: Shop, prices: Prices, window: Window, record: Record, count: int) -> None:
    if not len(record.orders):
        return
    for slot in range(len(record.orders)):
        record.order_ends[record.orders[slot]] = window.now.order_ends[slot]
    found, best = score(shop, window.now.machines, record.order_ends, prices.goal), record.score
    if found < (best[0], best[1], best[2], best[3]):
        best[0], best[1], best[2], best[3] = found
        record.length[0] = count
        copy_rows(window.rows, record.rows, 0, count)
