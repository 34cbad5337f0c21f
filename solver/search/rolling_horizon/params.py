"""The parameters of the rolling horizon, and the cost weights that they give in a shop."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solver.engine.arrays import NEVER, Records, locate, shop_of
from solver.engine.calendar import Calendar
from solver.engine.score import GOALS, MAKESPAN
from solver.model.figures import order_ends
from solver.model.hours import has_own_hours
from solver.model.problem import Problem
from solver.model.schedule import Floats, Schedule
from solver.search.risk import safety_margins, varies
from solver.search.rolling_horizon.costs import PREVIOUS_ASSIGNMENT, CostWeights

# A smaller shop pays no more for a slip than one of this size, so that lateness still comes first.
FEWEST_MACHINES = 40


@dataclass(frozen=True)
class SearchParams:
    """A mean run is a lot's mean time on a machine. A unit is a mean run lost on one machine."""

    size: float = 1000  # A window's size, in rack operations.
    stride: float = 0.15  # The share of the window that is settled when it slides.
    last: float = 9  # The last window, which decides the makespan, gets the effort of this many.
    rounds: int = 6  # The threads meet, and the window cools, at least this often in each window.
    previews: int = 20  # How often in a search the whole plan is completed, to show progress.
    trials: float = math.inf  # The most trials for each operation of the plan.
    hot: float = 0.2  # The temperature at the start of each window, in units.
    cold: float = 0.015  # The temperature at its end.
    # A window that gets fewer trials for each row than this starts cooler.
    ample_trials: float = 10_000
    cutoff: float = 1.2  # A trial is abandoned when it is this many units behind.
    reach: float = 0.3  # The share of the window that a batch may jump.
    objective_weight: float = 4  # Divided by `Backlog.pressure`, it is the weight of the objective.
    pressure: tuple[float, float] = (2, 40)  # The limits to which that pressure is clipped.
    late_penalty: float = 0.05  # In mean runs: see `CostWeights`.
    setup: float = 1  # The extra cost of a second of setup, in machine seconds.
    last_setup: float = 0.4  # The same in the last window.
    batch: float = 0.18  # The cost of one more batch, in units.
    # In a replan or with variability, the cost of a second by which the setup for a part of a lot
    # outlasts its run. At 1, such a split must gain the whole floor as much as it wastes.
    split: float = 0.25
    softness: float = 2.5  # In mean runs: see `CostWeights`.
    # The last window's softness at its start and its end, where it nears the true makespan.
    last_softness: tuple[float, float] = (0.5, 0.15)
    triage: bool = True  # Whether `Backlog.triage` sorts overdue work before it enters.
    # The cost, in units, of giving a run that starts soon another machine or turn.
    stability: float = 0.5
    # While orders are at risk, such a move must also gain this many mean runs of the objective.
    move_gain: float = 0.2
    # Shift seconds for which that cost is full. It then fades over twice as long.
    near: float = 8 * 3600
    # The cost, in machine seconds, of a second by which an order ends later than it was to.
    slip: float = 6
    slip_limit: float = 0.1  # It is at most this share of the cost of a second of the objective.
    tolerance: float = 0.25  # An end may slip by this many mean runs for nothing.
    # The work that a replan starts `SOON` gets this many times the effort of later work.
    focus: float = 1
    without: tuple[str, ...] = ()  # Moves that are left out, to measure what they are worth.


# One pass over the whole plan in long strides, for most of the gain at once.
QUICK = SearchParams(stride=0.3, last=3, rounds=2, previews=1, trials=4)
# For a repair under the resource rules, where each trial and each timing takes longer.
QUICKER = replace(QUICK, stride=0.5, rounds=1, trials=3)


def suited(params: SearchParams, problem: Problem) -> SearchParams:
    """The parameters for this problem's floor.

    With variability, a setup is a sure loss, while the close fit that it buys will not last.
    Work that starts soon must be free to be fitted again, and later work will be anyway.
    """
    if not varies(problem):
        return params
    return replace(
        params,
        setup=3 * params.setup,
        last_setup=3 * params.last_setup,
        batch=2.2 * params.batch,
        stability=params.stability / 5,
        move_gain=0,
        slip_limit=math.inf,
        focus=5,
    )


def weights_for(problem: Problem, start: Schedule, params: SearchParams) -> CostWeights:
    mean_run, shares = _capacity(problem, start)
    unit = mean_run / len(shares)
    return CostWeights(
        goal=GOALS.index(problem.objective),
        mean_run=mean_run,
        objective=1.0,
        late_penalty=params.late_penalty * mean_run,
        setup=params.setup / len(shares),
        batch=params.batch * unit,
        split=float(params.split if problem.previous is not None or varies(problem) else 0),
        shares=shares,
        move=0.0,
        previous=_previous_assignments(problem, params.near),
        margins=safety_margins(problem, start),
        shown=_shown_ends(problem, start) + params.tolerance * mean_run,
        slip=0.0,
        horizon=0.0,
        softness=params.softness * mean_run,
        earliest_end=has_resource_rules(problem),
    )


def under_pressure(weights: CostWeights, params: SearchParams, pressure: float) -> CostWeights:
    """Sets the weights of the objective, a slip and a move for this `Backlog.pressure`."""
    objective = params.objective_weight / float(np.clip(pressure, *params.pressure))
    at_risk = 0 if weights.goal == MAKESPAN else min(pressure, 1)
    runs = params.stability / len(weights.shares) + params.move_gain * objective * at_risk
    slip = min(
        params.slip / max(len(weights.shares), FEWEST_MACHINES), params.slip_limit * objective
    )
    return weights._replace(objective=objective, slip=slip, move=runs * weights.mean_run)


def has_resource_rules(problem: Problem) -> bool:
    """Whether reels stay on, or crews, stock or the machines' own hours limit the plan."""
    return bool(problem.keep_reels or problem.crews or problem.stock or has_own_hours(problem))


def _capacity(problem: Problem, start: Schedule) -> tuple[float, Floats]:
    """The mean run, and shares that grow with a machine's speed and with its stage's load."""
    shop = shop_of(problem)
    ops = shop.ops[shop.ops["pending"] > 0]
    span = max(int(Calendar(problem.shifts).shift_seconds(start.end.max())), 1)
    up = 1 - np.diff(np.minimum(shop.stops, span)).sum(axis=(1, 2)) / span
    shares, total = np.zeros(len(problem.machines)), 0.0
    for stage, machines in enumerate(map(list, problem.stage_machines)):
        loads, racks = np.unique(ops["load"][ops["stage"] == stage], return_counts=True)
        seconds = shop.processing[loads][:, machines]
        able = seconds >= 0
        mean = (seconds * able).sum(axis=1) / np.maximum(able.sum(axis=1), 1)
        work = (racks * mean)[:, None] * able
        speed = (work * mean[:, None] / np.maximum(seconds, 1)).sum(axis=0)
        speed *= up[machines] / np.maximum(work.sum(axis=0), 1)
        shares[machines] = speed * (racks @ mean) / max(speed.sum(), 1e-9)
        total += racks @ mean
    runs = len(np.unique(ops["lot"].astype(np.int64) * problem.stages + ops["stage"]))
    shares += 1e-9
    return max(total / runs, 1.0), shares / shares.sum()


def _shown_ends(problem: Problem, start: Schedule) -> Floats:
    """Each order's end in the previous plan, or later if the repair had to delay it."""
    if problem.previous is None:
        return np.full(len(problem.orders), np.inf)
    shown = order_ends(problem, problem.previous)
    ends = Calendar(problem.shifts).shift_seconds(np.maximum(shown, order_ends(problem, start)))
    return np.where(shown < 0, np.inf, ends)


def _previous_assignments(problem: Problem, near: float) -> Records:
    """Where the previous plan had each operation. A run's racks share the cost of one move."""
    shop, calendar, plan = shop_of(problem), Calendar(problem.shifts), problem.previous
    if plan is None:
        return np.zeros(0, PREVIOUS_ASSIGNMENT)
    ops = locate(shop, plan.lot, plan.rack, plan.stage)
    previous = np.zeros(len(shop.ops), PREVIOUS_ASSIGNMENT)
    plan = plan.take(ops >= 0)
    ops = ops[ops >= 0]
    start = calendar.shift_seconds(plan.start)
    _, run, racks = np.unique(
        plan.lot * len(problem.machines) + plan.machine, return_inverse=True, return_counts=True
    )
    begins = np.full(len(racks), NEVER)
    np.minimum.at(begins, run, start)
    nearness = np.clip(1.5 - begins / (2 * near), 0, 1)
    previous["machine"] = -1
    previous["share"][ops] = (nearness / racks)[run]
    previous["machine"][ops], previous["start"][ops] = plan.machine, start
    return previous
