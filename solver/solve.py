"""`solve`: any algorithm, from a problem to a verified plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from solver.bounds.lower_bounds import Bounds, lower_bounds
from solver.construct.unschedulable import dispatch_schedulable, never_ends
from solver.engine.budget import Budget
from solver.forecast.forecast import Forecast, forecast
from solver.model.effort import Effort, Progress
from solver.model.figures import Figures, figures_of_ends, measure, order_ends
from solver.model.hours import has_own_hours
from solver.model.problem import Objective, Pin, Problem
from solver.model.schedule import Schedule
from solver.repair.commitments import broken_pins, commitments_of
from solver.repair.quick_repair import dispatch_after_frozen, keep_commitments, repair
from solver.search.allotment import QUICK_VISITS, newly_late_for_parts, reallotted
from solver.search.auto import improve, quick_pass
from solver.search.risk import expected_figures, regains_capacity
from solver.thesis import METHODS, two_stage_starts
from solver.thesis.options import check_options
from solver.verify import verify

ALGORITHMS = ("auto", "edd", *METHODS)
"""The algorithms that a user can choose."""
FOLLOWERS = ("repair", "retime")
"""`solve` also takes these. Both repair the previous plan; "repair" may then prefer `edd`."""
REAL_GAIN = 0.01
"""A previous plan is given up only for one that is better by this share."""
DISPATCH_GAIN = 0.4
"""A repair is given up for dispatch if that cuts the objective by this share."""


class InvalidPlanError(RuntimeError):
    """The verifier refused a plan: a fault in the solver, never in the data."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    schedule: Schedule
    figures: Figures
    dispatch: Figures
    """The figures of `edd` on the same floor, without frozen work or pins, so that they do not
    depend on the plan that is compared with them."""
    bounds: Bounds
    optimal: bool
    """Whether the plan meets the lower bounds of the objective and of the makespan."""
    broken_pins: tuple[Pin, ...]
    """The pins that could not be kept."""
    trace: tuple[Progress, ...]
    """Each improvement, for a convergence chart."""
    seconds: float
    iterations: int = 0
    """The iterations of one thread. Given to `Effort` with the same seed, they repeat the
    search."""
    _problem: Problem | None = field(default=None, repr=False)

    @cached_property
    def forecast(self) -> Forecast | None:
        """None without variability. It is simulated when first read, so it delays no plan."""
        return forecast(self._problem, self.schedule) if self._problem else None


def solve(
    problem: Problem,
    algorithm: str = "auto",
    effort: Effort | None = None,
    options: Mapping[str, str | float] | None = None,
) -> Solution:
    """Plans every lot that a machine can finish. A cancelled search gives its best so far.

    An unknown algorithm or option raises `ValueError`.
    """
    if algorithm not in (*ALGORITHMS, *FOLLOWERS):
        raise ValueError(f"unknown algorithm {algorithm!r}: choose from {', '.join(ALGORITHMS)}")
    options = check_options(algorithm, options or {})
    trace: list[Progress] = []
    budget = Budget(_traced(effort or Effort(), problem.objective, trace))
    plans = _Plans(problem, simulates=algorithm == "auto" and problem.variability is not None)
    bounds = lower_bounds(plans.problem)
    ideal = _ideal(plans.problem, bounds)
    if algorithm == "auto":
        plan = plans.searched(budget, ideal)
    elif algorithm in METHODS and len(plans.edd):
        plan = plans.committed(METHODS[algorithm](plans.problem, budget, options))
    elif algorithm == "retime" and plans.repaired is not None:
        plan = plans.repaired
    elif algorithm == "repair":
        plans.absorb_delays()
        plan = plans.start()
    else:
        plan = plans.edd
    schedule = replace(plan, held=plans.unschedulable)
    if broken := verify(problem, schedule):
        raise InvalidPlanError(f"{algorithm} broke {len(broken)} rules, first: {broken[0]}")
    figures = plans.figures(plan)
    return Solution(
        schedule=schedule,
        figures=figures,
        dispatch=plans.figures(plans.dispatched),
        bounds=bounds,
        optimal=figures.cost(problem.objective)[: len(ideal)] <= ideal,
        broken_pins=broken_pins(problem, schedule),
        trace=(*trace, Progress(seconds=budget.seconds, done=1.0, best=figures)),
        seconds=budget.seconds,
        iterations=budget.iterations,
        _problem=problem if problem.variability else None,
    )


class _Plans:
    """The quick plans that every algorithm is measured against, or falls back on."""

    def __init__(self, problem: Problem, simulates: bool) -> None:
        self.simulates = simulates
        """Whether plans are compared by their expected figures. A repair has no time for it."""
        self.problem, dispatched = dispatch_schedulable(problem)
        self._figures: dict[Schedule, Figures] = {}
        self._costs: dict[Schedule, tuple[float, ...]] = {}
        self.unschedulable = dispatched.held
        self.dispatched = dispatched
        self.repaired: Schedule | None = None
        bound = len(dispatched) and (problem.previous is not None or problem.pins)
        if bound and not never_ends(repaired := repair(self.problem)):
            self.repaired = repaired

    @cached_property
    def edd(self) -> Schedule:
        """Dispatch, after the frozen work and with the pins."""
        if self.repaired is None:
            return self.dispatched
        edd = dispatch_after_frozen(self.problem, self.repaired, self.dispatched)
        return self.repaired if never_ends(edd) else edd

    def committed(self, proposal: Schedule) -> Schedule:
        if self.repaired is not None:
            proposal = keep_commitments(self.problem, self.repaired, proposal)
        return self.edd if never_ends(proposal) else proposal

    def absorb_delays(self) -> None:
        """Tries a quick pass if the repair's fixed queues or turns for parts make orders late.

        Fixed queues spread a downtime. Where machines have hours of their own, they can spread any
        change: a rack that just misses the end of its shift holds up other queues for the night.
        """
        problem, repaired = self.problem, self.repaired
        if repaired is None or problem.previous is None:
            return
        before, after = self._on_paper(problem.previous), self._on_paper(repaired)
        worse, brittle = after.late_orders > before.late_orders, has_own_hours(problem)
        if not (worse or (brittle and self._cuts(problem.previous, repaired, REAL_GAIN))):
            return
        if newly_late_for_parts(problem):
            improved = quick_pass(*reallotted(problem, repaired, QUICK_VISITS))
        elif brittle or commitments_of(problem).hit.any():
            improved = quick_pass(problem, repaired)
        else:
            return
        if self._cuts(improved, repaired, REAL_GAIN):
            self.repaired = improved

    def start(self) -> Schedule:
        """The repaired plan; or `edd`, if that is far better, or better and most work is new."""
        if self.repaired is None:
            return self.edd
        if 2 * len(self.problem.previous or ()) < len(self.dispatched):
            gains = self._gains(self.edd, self.repaired, 0)
        elif has_own_hours(self.problem) and not self._cuts(self.dispatched, self.repaired, 0):
            gains = False  # This spares a second dispatch, which is slow there.
        else:
            gains = self._cuts(self.edd, self.repaired, DISPATCH_GAIN)
        return self.edd if gains else self.repaired

    def searched(self, budget: Budget, ideal: tuple[float, ...]) -> Schedule:
        start = self.start()
        start = self.edd if self._gains(self.edd, start, 0) else start
        if not len(start):
            return start
        margin = 0 if self.problem.previous is None else REAL_GAIN
        for plan in map(self.committed, two_stage_starts(self.problem)[:1]):
            start = plan if self._gains(plan, start, margin) else start
        found = improve(self.problem, start, budget, ideal)
        better = self._gains(found, start, margin) or regains_capacity(self.problem, found, start)
        return found if better else start

    def _gains(self, new: Schedule, old: Schedule, margin: float) -> bool:
        """Whether `new` is better by the margin in one criterion, and no worse in those before."""
        for after, before in zip(self._cost(new), self._cost(old), strict=True):
            if after > before or after < before * (1 - margin):
                return bool(after < before)
        return False

    def _cuts(self, new: Schedule, old: Schedule, margin: float) -> bool:
        """Whether `new` is better by the margin in the objective itself."""
        after, before = (
            self._cost(plan)
            if self.simulates
            else self._on_paper(plan).cost(self.problem.objective)
            for plan in (new, old)
        )
        return bool(after[0] < before[0] * (1 - margin))

    def _on_paper(self, plan: Schedule) -> Figures:
        """The figures but for the setup time, which is slow to work out."""
        return figures_of_ends(self.problem, order_ends(self.problem, plan))

    def figures(self, plan: Schedule) -> Figures:
        if plan not in self._figures:
            self._figures[plan] = measure(self.problem, plan)
        return self._figures[plan]

    def _cost(self, plan: Schedule) -> tuple[float, ...]:
        if plan not in self._costs:
            figures = expected_figures(self.problem, plan) if self.simulates else self.figures(plan)
            self._costs[plan] = figures.cost(self.problem.objective)
        return self._costs[plan]


def _ideal(problem: Problem, bounds: Bounds) -> tuple[float, ...]:
    """The first criteria of a cost that no plan can beat."""
    figures = figures_of_ends(problem, bounds.order_ends)
    cost = replace(figures, makespan=bounds.makespan).cost(problem.objective)
    return cost[:1] if problem.objective is Objective.MAKESPAN else cost[:-1]


def _traced(effort: Effort, objective: Objective, trace: list[Progress]) -> Effort:
    """Records each improvement in `trace`. Progress never gets worse when a new search begins."""

    def note(progress: Progress) -> None:
        if trace and trace[-1].best.cost(objective) < progress.best.cost(objective):
            progress = replace(progress, best=trace[-1].best)
        if not trace or progress.best != trace[-1].best:
            trace.append(progress)
        if effort.on_progress:
            effort.on_progress(progress)

    return replace(effort, on_progress=note)
