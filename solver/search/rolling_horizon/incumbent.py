"""The best whole plan that the rolling horizon has found."""

import numpy as np

from solver.engine.arrays import shop_of
from solver.engine.floor import Floor
from solver.engine.score import Score, scheduled_ends, score
from solver.model.problem import Objective, Problem
from solver.model.schedule import Ints, Schedule
from solver.repair.commitments import Commitments
from solver.repair.draft import Draft
from solver.search.rolling_horizon.costs import CostWeights
from solver.search.rolling_horizon.floor_state import state_of, with_orders
from solver.search.rolling_horizon.resources import booked_setups
from solver.search.rolling_horizon.rows import (
    MACHINE,
    RACKS,
    SKIPPED,
    SLOT,
    Rows,
    lots_of,
    operations_of,
)
from solver.search.rolling_horizon.window import Window, commit, schedule_rows

IMPOSSIBLE = (np.inf,) * 4


class BestPlan:
    def __init__(
        self, problem: Problem, commitments: Commitments, floor: Floor, frozen: Ints
    ) -> None:
        self.problem = problem
        self.commitments = commitments
        self.floor = floor
        self.frozen = frozen
        self.shop = shop_of(problem)
        now = state_of(floor, replanning=problem.previous is not None)
        self.opening = with_orders(now, scheduled_ends(self.shop, floor))
        self.score: Score = IMPOSSIBLE
        self.rows: Rows
        self._outdated = False

    def evaluate(self, rows: Rows, weights: CostWeights) -> Score:
        """Scores the rows of a whole plan, and chooses their open machines."""
        now = with_orders(self.opening, self.opening.order_ends)
        rows[:, SLOT] = self.shop.lots["order"][lots_of(self.shop, rows)]
        window = Window(rows, rows, self.opening.words[None], np.zeros(1), now)
        if schedule_rows(self.shop, weights, window, commit(0, len(rows)))[0] == np.inf:
            return IMPOSSIBLE
        found = score(self.shop, now.machines, now.order_ends.astype(np.int64), weights.goal)
        self.offer(found, rows)
        return found

    def offer(self, found: Score, rows: Rows) -> None:
        if self._outdated or found < self.score:
            self.score, self.rows, self._outdated = found, rows, False

    def outdate(self) -> None:
        """Lets the next plan that is offered replace the best, whatever its score."""
        self._outdated = True

    @property
    def cost(self) -> tuple[float, ...]:
        """The score in the form of `Figures.cost`."""
        own, tardiness, makespan, setup = self.score
        if self.problem.objective is Objective.TARDINESS:
            return tardiness, makespan, setup
        if self.problem.objective is Objective.MAKESPAN:
            return makespan, tardiness, setup
        if self.problem.objective is Objective.FLOW_TIME:
            orders = {lot.order for lot in self.problem.lots if lot.racks}
            own = (own - sum(max(self.problem.orders[i].release, 0) for i in orders)) / len(orders)
        return own, tardiness, makespan, setup

    def schedule(self) -> Schedule:
        ops, machines = operations_of(self.shop, self.rows)
        floor = self.floor.copy()
        floor.machine[ops] = machines
        sizes = (self.rows[:, MACHINE:] != SKIPPED).sum(axis=1) * self.rows[:, RACKS]
        batches = np.split(ops, np.cumsum(sizes)[:-1])
        hints = booked_setups(self.shop, self.floor, self.opening, self.rows)
        return Draft(self.problem, self.commitments, floor, self.frozen, batches).timed(hints)
