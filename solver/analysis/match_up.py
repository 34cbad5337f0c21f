"""Absorbs a change where it happens, so that the later queues stay and their orders move little.

On fixed queues, the delay of one machine spreads through the small buffers to all the others. So
the work around the change is annealed, with the runs that follow it held in place. This is known
as match-up scheduling.
"""

from dataclasses import replace

import numpy as np

from solver.analysis.recovery import PRECEDENCE, Limits, recovered, searched, time_before
from solver.construct.unschedulable import set_aside
from solver.engine.arrays import Shop, locate, shop_of
from solver.engine.budget import Budget
from solver.engine.calendar import Calendar
from solver.engine.floor import Floor
from solver.engine.rng import seeded
from solver.model.effort import Effort, thread_count
from solver.model.figures import order_ends
from solver.model.hours import has_own_hours
from solver.model.problem import Problem
from solver.model.schedule import Ints, Schedule
from solver.repair.commitments import commitments_of, schedule_frozen
from solver.search.driver import geometric
from solver.search.rolling_horizon.annealing import Annealer, AnnealParams
from solver.search.rolling_horizon.incumbent import IMPOSSIBLE, BestPlan
from solver.search.rolling_horizon.moves import mix_without
from solver.search.rolling_horizon.params import SearchParams, under_pressure, weights_for
from solver.search.rolling_horizon.resources import for_feeders
from solver.search.rolling_horizon.rows import (
    GROUP,
    MACHINE,
    OP,
    PINNED,
    RACKS,
    SKIPPED,
    SLOT,
    Rows,
    lots_of,
    rows_of,
)
from solver.search.rolling_horizon.sliding import LEAST_REACH

# Numbers of operations: those before the first delay that may move, all that may move, and those
# after them that are timed but held in place.
LEAD, FREE, HELD = 500, 2000, 1500
TRIALS = 60  # For each operation that may move.
WINDOWS = 4  # The most that are tried for one change.
ROUNDS = 40
PARAMS = SearchParams(split=0, move_gain=0)
UNNOTICED = 900  # An order that ends so many shift seconds later is no reason to change the plan.
WORTH_REARRANGING = 0.1  # Without less harm, the delays must fall by this share.
SLIP = 0.2  # The cost of a second by which an order ends later than it did: see `CostWeights`.


def absorbed(
    problem: Problem,
    plan: Schedule,
    baseline: Schedule,
    limits: Limits,
    budget: Budget,
    until: float = 1.0,
) -> Schedule:
    """Matches the plan up with `baseline`, and then spares the orders that still suffer."""
    halfway = (budget.done + until) / 2
    plan = matched_up(problem, plan, baseline, limits, budget, halfway, WINDOWS)
    return recovered(problem, plan, limits, budget, until)


def matched_up(
    problem: Problem,
    plan: Schedule,
    baseline: Schedule,
    limits: Limits,
    budget: Budget,
    until: float = 1.0,
    windows: int = 1,
) -> Schedule:
    """A plan with less harm, or with ends nearer to those of `baseline`; otherwise `plan` itself.

    `plan` is `baseline` after a change. The frozen work and the pins are kept. The first window
    is where the delays begin, and each further one is where those that are left grow most.
    """
    problem, before = set_aside(problem, dict(plan.held)), order_ends(problem, baseline)
    calendar = Calendar(problem.shifts)

    def cost(each: Schedule) -> tuple[int, int]:
        ends = order_ends(problem, each)
        delays = calendar.shift_seconds(ends) - calendar.shift_seconds(before)
        return limits.harm(ends), int(np.maximum(delays - UNNOTICED, 0)[before >= 0].sum())

    goals = Limits(limits.ends, PRECEDENCE * limits.weights)
    for number in range(windows if _can_match_up(problem, plan) else 0):
        if not any(cost(plan)) or budget.done >= until or budget.exhausted():
            break
        starts, delays = _delays(problem, plan, baseline)
        begins = starts[_steepest(delays) if number else np.argmax(delays > 0)]
        kept_until = max(time_before(plan, begins, LEAD), problem.frozen_until)
        goal = replace(goals.as_due_dates(problem), previous=plan, frozen_until=kept_until)
        effort = replace(budget.effort, seed=budget.effort.seed + number)
        search = _MatchUp(goal, plan, baseline, effort)
        found, (harm, delay) = searched(search, goal, plan, budget, until, ideal=(-1,)), cost(plan)
        if cost(found) < (harm, (1 - WORTH_REARRANGING) * delay):
            plan = found
    return plan


def _can_match_up(problem: Problem, plan: Schedule) -> bool:
    """Where crews and hours change with the shifts, later queues fit only the times they had."""
    return not (problem.crews or has_own_hours(problem)) or len(plan) <= FREE


def _delays(problem: Problem, plan: Schedule, baseline: Schedule) -> tuple[Ints, Ints]:
    """The baseline's start times in order, and by how many shift seconds each is now later."""
    shop, calendar = shop_of(problem), Calendar(problem.shifts)
    starts = np.zeros(len(shop.ops), dtype=np.int64)
    starts[locate(shop, plan.lot, plan.rack, plan.stage)] = plan.start
    old = baseline.take(np.argsort(baseline.start, kind="stable"))
    new = starts[locate(shop, old.lot, old.rack, old.stage)]
    return old.start, np.maximum(calendar.shift_seconds(new) - calendar.shift_seconds(old.start), 0)


def _steepest(delays: Ints) -> int:
    """The operation after which the delays grow most. Growth counts for all that comes later."""

    def growth(place: int) -> float:
        earlier, later = delays[max(place - LEAD, 0) : place], delays[place + FREE // 2 :][:FREE]
        return float(later.mean() - earlier.sum() / LEAD) * (len(delays) - place)

    return max(range(0, len(delays) - FREE // 2, LEAD // 2), key=growth, default=0)


class _MatchUp:
    """Anneals one window, whose last rows keep their machines and their order."""

    def __init__(
        self, problem: Problem, start: Schedule, baseline: Schedule, effort: Effort
    ) -> None:
        shop, commitments = shop_of(problem), commitments_of(problem)
        floor, frozen = schedule_frozen(problem, commitments, start)
        self.start, self.best = start, BestPlan(problem, commitments, floor, frozen)
        self.params = for_feeders(PARAMS, problem, start)
        shown = order_ends(problem, baseline)
        weights = under_pressure(weights_for(problem, start, self.params), self.params, np.inf)
        self.weights = weights._replace(
            slip=SLIP,
            shown=np.where(shown < 0, np.inf, Calendar(problem.shifts).shift_seconds(shown)),
        )
        rows = rows_of(shop, floor, start, commitments.pins)
        self.walks = [
            Annealer(shop, self.best.opening, seeded(effort.seed, stream))
            for stream in range(thread_count(effort.threads))
        ]
        self.rounds, self.enough, self.cost = ROUNDS, 0.0, (0.0,)
        if not len(rows) or self.best.evaluate(rows.copy(), self.weights) == IMPOSSIBLE:
            return
        window, self.rest = _window(shop, floor, rows)
        self.enough = TRIALS * min(int(_sizes(rows).sum()), FREE)
        owners = shop.lots["order"][lots_of(shop, window)]
        orders, window[:, SLOT] = np.unique(owners, return_inverse=True)
        opening = self.best.opening
        for walk in self.walks:
            walk.open(window, opening, orders, opening.order_ends.astype(np.int64), last=False)
            walk.take(window, self.weights)
        self.meet(0.0)

    def meet(self, done: float) -> None:
        leader, params = min(self.walks, key=lambda walk: walk.cost), self.params
        ends, rows = leader.state_before(leader.count).machines["end"], leader.rows.copy()
        self.weights = self.weights._replace(horizon=float(ends @ self.weights.shares))
        unit = self.weights.mean_run / len(ends)
        annealing = AnnealParams(
            mix_without(params.without),
            unit * geometric((params.hot, params.cold), done),
            unit * params.cutoff,
            max(params.reach * len(rows), LEAST_REACH),
        )
        for walk in self.walks:
            walk.params = annealing
            walk.take(rows, self.weights)

    def schedule(self) -> Schedule:
        if not self.enough:
            return self.start
        self.best.outdate()  # Its score knows nothing of ends that slip.
        self.best.evaluate(np.concatenate([self.walks[0].rows, self.rest]), self.weights)
        return self.best.schedule()


def _sizes(rows: Rows) -> Rows:
    return np.asarray((rows[:, MACHINE:] != SKIPPED).sum(axis=1) * rows[:, RACKS])


def _window(shop: Shop, floor: Floor, rows: Rows) -> tuple[Rows, Rows]:
    """The first rows and the rest, divided where no rack waits in a buffer.

    Every lot that has work after the free operations is held in place.
    """
    sizes, lots, first = _sizes(rows), lots_of(shop, rows), rows[:, OP]
    arrives = (shop.ops["stage"][first - 1] >= 0) | (floor.machine[first - 1] >= 0)
    stays = shop.ops["last"][first + sizes // rows[:, RACKS] - 1] == 0
    waiting, done = np.cumsum(rows[:, RACKS] * (stays.astype(int) - arrives)), np.cumsum(sizes)
    clear = np.flatnonzero((waiting == waiting[-1]) & (done >= min(FREE + HELD, done[-1])))
    rows[np.isin(lots, lots[done > FREE]), GROUP] = PINNED
    return rows[: clear[0] + 1], rows[clear[0] + 1 :]
