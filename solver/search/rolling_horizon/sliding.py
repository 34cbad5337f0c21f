"""Slides the window along the plan, and cools the annealing in each position."""

import numpy as np

from solver.engine.rng import seeded
from solver.model.effort import Effort, thread_count
from solver.model.problem import Problem
from solver.model.schedule import Schedule
from solver.repair.commitments import commitments_of, schedule_frozen
from solver.search.driver import geometric
from solver.search.risk import SOON, expected_shop, varies
from solver.search.rolling_horizon.annealing import Annealer, AnnealParams
from solver.search.rolling_horizon.backlog import Backlog
from solver.search.rolling_horizon.floor_state import FloorState
from solver.search.rolling_horizon.incumbent import IMPOSSIBLE, BestPlan
from solver.search.rolling_horizon.moves import mix_without
from solver.search.rolling_horizon.params import SearchParams, suited, under_pressure, weights_for
from solver.search.rolling_horizon.resources import for_feeders
from solver.search.rolling_horizon.rows import RACKS, SLOT, Rows, lots_of, reopened, rows_of

FEWEST_TRIALS = 20_000  # Even a quick pass may have this many trials.
TRIALS_PER_PAIR = 2000.0  # A small plan gets at most this many trials for each pair of rows.
LEAST_REACH = 8.0  # A batch may always move this many rows.


class RollingHorizon:
    """Every thread anneals the same window, and all go on from the best after each round."""

    def __init__(
        self, problem: Problem, start: Schedule, effort: Effort, params: SearchParams | None = None
    ) -> None:
        self.shop, self.start = expected_shop(problem), start
        self.params = suited(params or SearchParams(), problem)
        self.varies, self.replanning = varies(problem), problem.previous is not None
        commitments = commitments_of(problem)
        self.params = for_feeders(self.params, problem, start)
        floor, frozen = schedule_frozen(problem, commitments, start)
        rows = rows_of(self.shop, floor, start, commitments.pins)
        self.best = BestPlan(problem, commitments, floor, frozen)
        self.weights = weights_for(problem, start, self.params)
        self.mix = mix_without(self.params.without)
        opening = self.best.opening
        self.walks = [
            Annealer(self.shop, opening, seeded(effort.seed, stream))
            for stream in range(thread_count(effort.threads))
        ]
        self.rounds, self.enough, self.previews = 1, 0.0, 0
        if self.best.evaluate(rows.copy(), self.weights) == IMPOSSIBLE or not len(rows):
            return
        self.backlog = Backlog(problem, floor, rows, self.params, self.weights)
        self.settled, self.order_ends = rows[:0], opening.order_ends.astype(np.int64)
        self.rounds = round(self.params.rounds * self._windows_left())
        small = TRIALS_PER_PAIR * (len(rows) + np.sqrt(rows[:, RACKS].sum()) + 1) ** 2
        self.enough = min(small, max(self.params.trials * len(start), FEWEST_TRIALS))
        self._open(rows[:0], opening, 0.0)

    @property
    def cost(self) -> tuple[float, ...]:
        return self.best.cost

    def schedule(self) -> Schedule:
        return self.start if self.best.score == IMPOSSIBLE else self.best.schedule()

    def meet(self, done: float) -> None:
        leader, rest = min(self.walks, key=lambda walk: walk.cost), self.backlog.rows
        for walk in self.walks:
            if count := walk.incumbent.length[0]:
                rows = np.concatenate([self.settled, walk.incumbent.rows[:count]])
                self.best.offer(tuple(walk.incumbent.score.tolist()), rows)
        if done * self.params.previews >= self.previews + 1:
            self.previews = int(done * self.params.previews)
            if self.varies:  # The score on paper says nothing of risk, so the newest plan wins.
                self.best.outdate()
            for ending in (rest, reopened(rest)):
                rows = np.concatenate([self.settled, leader.rows, ending])
                self.best.evaluate(rows, self.weights)
        if len(rest) and self.until <= done < 1:
            self._slide(leader, done)
        else:
            self._cool(leader, done)

    def _windows_left(self) -> float:
        return self.backlog.windows() / self.params.stride + self.params.last

    def _share(self, horizon: float) -> float:
        """This window's share of the effort that is left."""
        params, windows = self.params, self._windows_left()
        if not self.replanning:
            return 1 / windows
        soon = np.clip((SOON - horizon) / self.backlog.pace / params.stride, 0, windows)
        return (params.focus if soon >= 1 else 1) / (windows + (params.focus - 1) * float(soon))

    def _slide(self, leader: Annealer, done: float) -> None:
        rows = leader.rows.copy()
        for walk in self.walks:
            walk.take(rows, self.weights)
        count = self.backlog.count_in(rows, self.params.stride)
        self.settled = np.concatenate([self.settled, rows[:count]])
        now = leader.state_before(count)
        self.order_ends[self.orders] = now.order_ends
        self._open(rows[count:], now, done)

    def _open(self, kept: Rows, now: FloorState, done: float) -> None:
        """Fills the window, and gives it its share of the effort that is left."""
        horizon = float(now.machines["end"] @ self.weights.shares)
        if self.params.triage:
            self.backlog.triage(horizon)
        rows = np.concatenate([kept, self.backlog.admit(kept, horizon)])
        last = not len(self.backlog.rows)
        orders = self.shop.lots["order"][lots_of(self.shop, rows)]
        self.orders, rows[:, SLOT] = np.unique(orders, return_inverse=True)
        for walk in self.walks:
            walk.open(rows, now, self.orders, self.order_ends, last and not self.varies)
        delayed = horizon + float(np.median(self.weights.margins[self.orders]))
        weights = under_pressure(self.weights, self.params, self.backlog.pressure(rows, delayed))
        self.weights = weights._replace(horizon=horizon)
        leader = self.walks[0]
        leader.take(rows, self.weights)
        as_planned = leader.cost
        leader.take(np.concatenate([rows[: len(kept)], reopened(rows[len(kept) :])]), self.weights)
        if as_planned <= leader.cost:
            leader.take(rows, self.weights)
        if leader.cost == np.inf:
            # A machine stops for ever before its work is done. The best plan so far stands.
            self.enough = 0
            return
        self.since, self.until = done, 1.0 if last else done + (1 - done) * self._share(horizon)
        self._cool(leader, done)

    def _cool(self, leader: Annealer, done: float) -> None:
        """Gives every walk the leader's rows, and the weights and temperature for this point."""
        params, weights, span = self.params, self.weights, self.until - self.since
        share = min((done - self.since) / span, 1.0)
        ends = leader.state_before(leader.count).machines["end"]
        if len(self.backlog.rows):
            self.weights = weights._replace(horizon=float(ends @ weights.shares))
        else:
            self.weights = weights._replace(
                horizon=float(ends.max()),
                softness=weights.mean_run * geometric(params.last_softness, share),
                setup=params.last_setup / len(ends),
            )
        trials = leader.trials * span / done / leader.count if done else 0
        hot = max(params.cold, params.hot * min(trials / params.ample_trials, 1.0) ** 0.5)
        unit, rows = weights.mean_run / len(ends), leader.rows.copy()
        temperature = unit * geometric((hot, params.cold), share)
        reach = max(params.reach * len(rows), LEAST_REACH)
        for walk in self.walks:
            walk.params = AnnealParams(self.mix, temperature, unit * params.cutoff, reach)
            walk.take(rows, self.weights)
