"""The window's way along the plan: when it slides, and how it cools in between."""

from __future__ import annotations

import numpy as np

from solver.engine.arrays import shop_of
from solver.engine.rng import seeded
from solver.model.effort import Effort, thread_count
from solver.model.problem import Problem
from solver.model.schedule import Schedule
from solver.repair.commitments import commitments_of, lay_frozen
from solver.search.rolling_horizon.annealing import Annealer, Recipe
from solver.search.rolling_horizon.backlog import Backlog
from solver.search.rolling_horizon.floor_state import Moment
from solver.search.rolling_horizon.incumbent import IMPOSSIBLE, Best
from solver.search.rolling_horizon.moves import mix_without
from solver.search.rolling_horizon.params import Style, prices_for, under_pressure
from solver.search.rolling_horizon.rows import RACKS, SLOT, Rows, lots_of, reopened, rows_of

FEWEST = 20_000
"""Trials that even a quick sweep may have."""
ENOUGH = 2000.0
"""Trials for each pair of rows, after which a small plan is not worth more."""


class Sweep:
    """Every thread anneals the same window, and all go on from the best after each round."""

    def __init__(
        self, problem: Problem, start: Schedule, effort: Effort, style: Style | None = None
    ) -> None:
        self.shop, self.start, self.style = shop_of(problem), start, style or Style()
        bound = commitments_of(problem)
        floor, frozen = lay_frozen(problem, bound, start)
        rows = rows_of(self.shop, floor, start, bound.pins)
        self.best = Best(problem, bound, floor, frozen)
        self.prices = prices_for(problem, start, self.style)
        self.mix = mix_without(self.style.without)
        opening = self.best.opening
        self.walks = [
            Annealer(self.shop, opening, seeded(effort.seed, stream))
            for stream in range(thread_count(effort.threads))
        ]
        self.rounds, self.enough, self.previews = 1, 0.0, 0
        if self.best.judge(rows.copy(), self.prices) == IMPOSSIBLE or not len(rows):
            return
        self.backlog = Backlog(problem, floor, rows, self.style, self.prices)
        self.settled, self.order_ends = rows[:0], opening.order_ends.astype(np.int64)
        self.rounds = round(self.style.rounds * self._windows_left())
        small = ENOUGH * (len(rows) + np.sqrt(rows[:, RACKS].sum()) + 1) ** 2
        self.enough = min(small, max(self.style.trials * len(start), FEWEST))
        self._open(rows[:0], opening, 0.0)

    @property
    def cost(self) -> tuple[float, ...]:
        return self.best.cost

    def schedule(self) -> Schedule:
        return self.start if self.best.score == IMPOSSIBLE else self.best.schedule()

    def meet(self, done: float) -> None:
        leader, rest = min(self.walks, key=lambda walk: walk.cost), self.backlog.rows
        for walk in self.walks:
            if count := walk.record.length[0]:
                rows = np.concatenate([self.settled, walk.record.rows[:count]])
                self.best.offer(tuple(walk.record.score.tolist()), rows)
        if done * self.style.previews >= self.previews + 1:
            self.previews = int(done * self.style.previews)
            for ending in (rest, reopened(rest)):
                self.best.judge(np.concatenate([self.settled, leader.rows, ending]), self.prices)
        if len(rest) and self.until <= done < 1:
            self._slide(leader, done)
        else:
            self._cool(leader, done)

    def _windows_left(self) -> float:
        return self.backlog.windows() / self.style.stride + self.style.last

    def _slide(self, leader: Annealer, done: float) -> None:
        rows = leader.rows.copy()
        for walk in self.walks:
            walk.take(rows, self.prices)
        count = self.backlog.count_in(rows, self.style.stride)
        self.settled = np.concatenate([self.settled, rows[:count]])
        now = leader.moment_before(count)
        self.order_ends[self.orders] = now.order_ends
        self._open(rows[count:], now, done)

    def _open(self, kept: Rows, now: Moment, done: float) -> None:
        """Fills the window, and gives it its share of the effort that is left."""
        horizon = float(now.machines["end"] @ self.prices.shares)
        if self.style.triage:
            self.backlog.triage(horizon)
        rows = np.concatenate([kept, self.backlog.admit(kept)])
        last = not len(self.backlog.rows)
        orders = self.shop.lots["order"][lots_of(self.shop, rows)]
        self.orders, rows[:, SLOT] = np.unique(orders, return_inverse=True)
        for walk in self.walks:
            walk.open(rows, now, self.orders, self.order_ends, last)
        prices = under_pressure(self.prices, self.style, self.backlog.pressure(rows, horizon))
        self.prices = prices._replace(horizon=horizon)
        leader = self.walks[0]
        leader.take(rows, self.prices)
        as_planned = leader.cost
        leader.take(np.concatenate([rows[: len(kept)], reopened(rows[len(kept) :])]), self.prices)
        if as_planned <= leader.cost:
            leader.take(rows, self.prices)
        if leader.cost == np.inf:
            # A machine stops for good before its work is done. The best plan so far stands.
            self.enough = 0
            return
        self.since, self.until = done, 1.0 if last else done + (1 - done) / self._windows_left()
        self._cool(leader, done)

    def _cool(self, leader: Annealer, done: float) -> None:
        """Sets every walk on the leader's rows, at the prices and the temperature of this point."""
        style, prices, span = self.style, self.prices, self.until - self.since
        share = min((done - self.since) / span, 1.0)
        ends = leader.moment_before(leader.count).machines["end"]
        if len(self.backlog.rows):
            self.prices = prices._replace(horizon=float(ends @ prices.shares))
        else:
            self.prices = prices._replace(
                horizon=float(ends.max()),
                softness=prices.run * _between(*style.last_softness, share),
                setup=style.last_setup / len(ends),
            )
        trials = leader.trials * span / done / leader.count if done else 0
        hot = max(style.cold, style.hot * min(trials / style.patient, 1.0) ** 0.5)
        unit, rows = prices.run / len(ends), leader.rows.copy()
        temperature = unit * _between(hot, style.cold, share)
        reach = max(style.reach * len(rows), 8.0)
        for walk in self.walks:
            walk.recipe = Recipe(self.mix, temperature, unit * style.hopeless, reach)
            walk.take(rows, self.prices)


def _between(first: float, last: float, share: float) -> float:
    return float(first * (last / first) ** share)
