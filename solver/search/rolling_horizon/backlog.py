"""The backlog: the rows that have not entered the window yet."""

import numpy as np

from solver.engine.arrays import lots_supplied, shop_of
from solver.engine.floor import Floor
from solver.model.problem import Objective, Problem
from solver.model.schedule import Floats, Ints
from solver.search.rolling_horizon.costs import CostWeights
from solver.search.rolling_horizon.params import SearchParams
from solver.search.rolling_horizon.rows import GROUP, MACHINE, PINNED, RACKS, SKIPPED, Rows, lots_of

FEWEST_ROWS = 20  # A window holds at least this many rows of the mean size.
STRETCH = 0.5  # The window grows by up to this share, if it then holds all that is left.
LEAD = 2.5  # Work that enters now ends about this many windows later.
URGENCY_WEIGHT = 0.7  # How far short and urgent orders move ahead of their due dates.
WASTE = 1.3  # Setups and waiting make the work take about this many times its processing time.
MOST_OVERDUE = 4  # More windows of overdue work than this do not change the sorting.
STEP_OVERHEAD, ROW_OVERHEAD = 1.5, 2  # The fixed effort of scheduling each, in rack operations.
LARGEST_ROW = 1 / 8  # No row counts as more than this share of a window.
PARTS_LEAD = 1.0  # A lot may enter this many windows before its parts arrive.


class Backlog:
    def __init__(
        self, problem: Problem, floor: Floor, rows: Rows, params: SearchParams, weights: CostWeights
    ) -> None:
        self.shop, self.rows = shop_of(problem), rows
        holder = floor.machine[:-1]
        waits = (floor.start[:-1] >= 0) & (floor.start[1:] < 0) & (holder >= 0)
        waits &= floor.machines["places"][holder] > 0
        self.waiting = np.unique(self.shop.ops["lot"][1:][waits])
        """Lots with racks that hold buffer places. They enter first, to free them."""
        soon = (weights.previous["machine"] >= 0) & (weights.previous["start"] < params.near)
        self.first = np.union1d(self.waiting, self.shop.ops["lot"][np.flatnonzero(soon)])
        """Sorting never delays these: the waiting lots, and those that were to start soon."""
        self.objective, self.may_sort = problem.objective, not problem.pins
        self.order_of = self.shop.lots["order"]
        self.due = self.shop.orders["release" if self.objective is Objective.FLOW_TIME else "due"]
        weighted = problem.objective is Objective.TARDINESS
        self.order_weights = np.where(weighted, self.shop.orders["weight"], 1)
        if problem.objective is Objective.MAKESPAN and problem.previous is None:
            self._sort(self.shop.orders["release"])
        self.supplied = lots_supplied(self.shop)
        self.size = np.inf
        fewest = max(FEWEST_ROWS, len(problem.machines) / 2)
        self.size = max(params.size, fewest * self.sizes(rows).mean())
        runs = int((rows[:, MACHINE:] != SKIPPED).sum())
        self.pace = weights.mean_run * runs / len(problem.machines) / self.windows()
        """The seconds that the floor takes over a window's work."""

    def sizes(self, rows: Rows) -> Floats:
        """The effort of scheduling each row, in rack operations."""
        steps = (rows[:, MACHINE:] != SKIPPED).sum(axis=1)
        effort = steps * (rows[:, RACKS] + STEP_OVERHEAD) + ROW_OVERHEAD
        return np.asarray(np.minimum(effort, self.size * LARGEST_ROW))

    def windows(self) -> float:
        """How many windows the backlog would fill."""
        return float(self.sizes(self.rows).sum() / self.size)

    def count_in(self, rows: Rows, share: float) -> int:
        """How many of the first rows fill this share of a window; at least one."""
        sizes = np.cumsum(self.sizes(rows))
        return min(int(np.searchsorted(sizes, share * self.size)) + 1, len(rows))

    def triage(self, horizon: float) -> None:
        """If much work is overdue, sorts the backlog so that short and urgent orders enter first.

        This is the apparent tardiness cost rule (Vepsalainen and Morton, 1987). Here it looks
        further ahead when more work is overdue. `horizon` is the time at which the window begins.
        """
        if self.objective in (Objective.MAKESPAN, Objective.MAX_TARDINESS):
            return
        orders, owners = self.shop.orders, self.order_of[lots_of(self.shop, self.rows)]
        work = np.bincount(owners, self.sizes(self.rows), len(orders)) / self.size * self.pace
        end = horizon + LEAD * self.pace
        overdue = work[self.due < end].sum()
        if overdue > self.pace / 2:
            mean = max(work[work > 0].mean(), 1)
            worth = np.log(np.maximum(self.order_weights, 1) * mean / np.maximum(work, 1))
            reach = URGENCY_WEIGHT * min(overdue, MOST_OVERDUE * self.pace)
            turn = np.maximum(self.due, end) - reach * worth
            ready = orders["release"] + self.pace
            self._sort(np.where(ready > end, np.maximum(turn, ready), turn))

    def pressure(self, window: Rows, horizon: float) -> float:
        """About how many seconds the objective loses if the whole floor falls a second behind."""
        rows, orders = np.concatenate([window, self.rows]), self.shop.orders
        owners, ends = self.order_of[lots_of(self.shop, rows)], np.full(len(orders), -np.inf)
        ends[owners] = horizon + self.pace * (1 + WASTE * np.cumsum(self.sizes(rows)) / self.size)
        at_risk = np.clip(1 + (ends - self.due) / self.pace, 0, 1)
        return float(at_risk @ self.order_weights)

    def _sort(self, by_order: Floats | Ints) -> None:
        """Sorts the rows by their orders, unless there are pins, which a new order could break."""
        if self.may_sort:
            lots = lots_of(self.shop, self.rows)
            keys = np.where(np.isin(lots, self.first), -np.inf, by_order[self.order_of[lots]])
            self.rows = self.rows[np.argsort(keys, kind="stable")]

    def admit(self, kept: Rows, horizon: float) -> Rows:
        """Removes and returns the lots that fill the window. They are whole, so no rack waits.

        A lot whose parts are far off lets others pass, and keeps its place for when they are near.
        """
        room, lots = 1 - self.sizes(kept).sum() / self.size, lots_of(self.shop, self.rows)
        wait = np.maximum(self.supplied[lots] - horizon - PARTS_LEAD * self.pace, 0)
        wait[(self.rows[:, GROUP] == PINNED) | np.isin(lots, self.waiting)] = 0
        line = np.argsort(wait, kind="stable")
        count = self.count_in(self.rows[line], room) if self.windows() > room + STRETCH else None
        enters = np.isin(lots, np.concatenate([lots[line[:count]], self.waiting]))
        entering, self.rows = self.rows[line[enters[line]]], self.rows[~enters]
        return entering
