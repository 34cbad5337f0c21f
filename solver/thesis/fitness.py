"""Evaluates orders of lots for NEH and the genetic algorithms (sections 5.4 and 6.4)."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from solver.construct.dispatch import Dispatcher, dispatcher, plan_in_order, score_order
from solver.engine.budget import Budget
from solver.engine.jit import kernel
from solver.model.effort import thread_count
from solver.model.figures import Figures, measure
from solver.model.problem import Problem
from solver.model.schedule import Ints, Schedule
from solver.thesis.population import UNKNOWN, VACANT, Brood

# A thread's work between two looks at the clock: some tens of milliseconds.
_OPERATIONS_A_SLICE = 250_000
_OPERATIONS_A_THREAD = 20_000  # Less work than this does not pay for starting a thread.
_REPORT_SECONDS = 0.1
_MEASURING_SHARE = 0.02


class Fitness:
    """A gene stands for one of `lots`: those that the floor has not begun."""

    def __init__(
        self, problem: Problem, budget: Budget, buffers: bool, avoids_full: bool = False
    ) -> None:
        self.problem, self.budget, self.buffers = problem, budget, buffers
        state = dispatcher(problem, buffers, avoids_full=avoids_full)
        self.lots = np.unique(state.shop.ops["lot"][state.opening.start < 0]).astype(np.int64)
        self._states = [state]
        self._cores = thread_count(budget.effort.threads)
        self._operations = max(len(state.shop.ops), 1)
        self._shown: tuple[bytes, Figures] | None = None
        self._report_at = self._measure_at = -math.inf

    def evaluate(self, brood: Brood) -> None:
        """Fills in the unknown costs. If the budget runs out, later ones become vacant."""
        unknown = np.flatnonzero(brood.costs[:, 0] == UNKNOWN)
        step = self._cores * max(1, _OPERATIONS_A_SLICE // self._operations)
        for first in range(0, len(unknown), step):
            if first and self.budget.exhausted():
                brood.costs[unknown[first:]] = VACANT
                return
            self._share_out(brood, unknown[first : first + step])

    def _share_out(self, brood: Brood, rows: Ints) -> None:
        """No cost depends on another, so the number of threads does not change the result."""
        threads = min(self._cores, len(rows), len(rows) * self._operations // _OPERATIONS_A_THREAD)
        own = self._states[0]
        if threads <= 1:
            _evaluate(own, self.lots, brood, rows)
            return
        while len(self._states) < threads:
            self._states.append(
                own._replace(floor=own.floor.copy(), order_ends=own.order_ends.copy())
            )
        mine, *others = np.array_split(rows, threads)
        with ThreadPoolExecutor(len(others)) as pool:
            shares = zip(self._states[1:], others, strict=False)
            running = [
                pool.submit(_evaluate, state, self.lots, brood, part) for state, part in shares
            ]
            _evaluate(own, self.lots, brood, mine)
            for each in running:
                each.result()

    def plan(self, genes: Ints) -> Schedule:
        begun = np.setdiff1d(np.arange(len(self.problem.lots)), self.lots)
        lots, avoids_full = [*begun, *self.lots[genes]], self._states[0].avoids_full
        return plan_in_order(self.problem, lots, self.buffers, avoids_full=avoids_full)

    def report(self, genes: Ints) -> None:
        """Reports progress. Timing a whole plan is slow, so it renews the figures only at times."""
        now = self.budget.seconds
        if not self.budget.effort.on_progress or now < self._report_at:
            return
        if self._shown is None or (now >= self._measure_at and self._shown[0] != genes.tobytes()):
            self._shown = genes.tobytes(), measure(self.problem, self.plan(genes))
            self._measure_at = now + (self.budget.seconds - now) / _MEASURING_SHARE
        self._report_at = now + _REPORT_SECONDS
        self.budget.report(self._shown[1])


@kernel
def _evaluate(state: Dispatcher, lots: Ints, brood: Brood, rows: Ints) -> None:
    """Setup time is left out of the cost: the thesis's fitness is the makespan alone."""
    for row in rows:
        own, tardiness, makespan, _ = score_order(state, lots[brood.genes[row]])
        brood.costs[row, 0] = own
        brood.costs[row, 1] = tardiness
        brood.costs[row, 2] = makespan
