"""Runs a search on every core, in rounds, and watches the clock."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import ClassVar, Protocol

from solver.engine.budget import Budget
from solver.model.figures import measure
from solver.model.problem import Problem
from solver.model.schedule import Schedule

# Seconds for which the walks run on their own, between looks at progress and cancellation.
LONGEST_ROUND, SHORTEST_ROUND = 0.05, 0.002
SLICES_A_ROUND = 12
REPORT_SECONDS = 0.25
REPORT_PAUSE = 40  # After measuring a plan, wait this many times as long before the next.
MOST_GROWTH = 4  # A slice has at most this many times the steps of the one before it.


class Stepper(Protocol):
    """One thread's part of a search."""

    SLICE: ClassVar[int]  # The most steps in a round, when steps are counted.

    def advance(self, steps: int, done: float) -> None:
        """Searches on without the GIL. `done` is the share of the effort spent so far."""


class HasPlan(Protocol):
    @property
    def cost(self) -> tuple[float, ...]:
        """The `Figures.cost` of the best plan so far, or as many of its criteria as are known."""

    def schedule(self) -> Schedule:
        """The best plan so far."""


class Search(HasPlan, Protocol):
    """A search reads no clock, so the same calls always give the same plan."""

    rounds: int  # The effort should be cut into at least this many rounds.
    enough: float  # The number of steps after which there is nothing left to find.

    @property
    def walks(self) -> Sequence[Stepper]: ...

    def meet(self, done: float) -> None:
        """Called after each round, while the walks are paused. The last call has `done` = 1."""


def drive(
    search: Search, problem: Problem, budget: Budget, ideal: tuple[float, ...], share: float = 1.0
) -> Schedule:
    """The best plan that the search finds with this share of the effort that is left.

    It stops early at the `ideal` cost.
    """
    part = _Share(search, budget, share)
    runners = [_Runner(walk, part) for walk in search.walks]
    reporter = _Reporter(problem, budget, search) if budget.effort.on_progress else None
    with ThreadPoolExecutor(len(runners), thread_name_prefix="search") as pool:
        # Handing a lone walk to another thread would cost more than a short round does.
        run_each = pool.map if len(runners) > 1 else map
        over = budget.exhausted()
        while search.enough and not (over or is_ideal(search.cost, ideal)):
            budget.iterations += max(run_each(_Runner.run_round, runners))
            over = part.done >= 1 or budget.exhausted()
            search.meet(1.0 if over else min(part.done, 1 - 1e-9))
            if reporter:
                reporter.offer()
    return search.schedule()


def is_ideal(cost: tuple[float, ...], ideal: tuple[float, ...]) -> bool:
    """Whether no plan can cost less. A criterion that `ideal` does not bound must be 0."""
    return cost <= (*ideal, 0, 0, 0, 0)[: len(cost)]


class _Share:
    """One search's part of a budget."""

    def __init__(self, search: Search, budget: Budget, share: float) -> None:
        self.search, self.budget = search, budget
        self.since, self.iterations_before = budget.done, budget.iterations
        self.length = share * (1 - self.since)

    @property
    def done(self) -> float:
        steps, enough = self.budget.iterations - self.iterations_before, self.search.enough
        if not (self.length and enough):
            return 1.0
        return min(max((self.budget.done - self.since) / self.length, steps / enough), 1.0)


class _Runner:
    """Advances a walk through a round: of counted steps, or of slices sized by the clock."""

    def __init__(self, walk: Stepper, part: _Share) -> None:
        self.walk, self.part, self.steps = walk, part, 1

    def run_round(self) -> int:
        part, budget, effort = self.part, self.part.budget, self.part.budget.effort
        rounds, enough = part.search.rounds, part.search.enough
        if effort.iterations is not None:
            steps = min(part.length * effort.iterations, enough) // rounds
            steps = int(max(1, min(steps, self.walk.SLICE, effort.iterations - budget.iterations)))
            self.walk.advance(steps, part.done)
            return steps
        seconds = max(min(LONGEST_ROUND, part.length * effort.seconds / rounds), SHORTEST_ROUND)
        until, total = min(budget.seconds + seconds, effort.seconds), 0
        while (began := budget.seconds) < until and total <= enough / rounds:
            self.walk.advance(self.steps, part.done)
            total += self.steps
            pace = seconds / SLICES_A_ROUND / max(budget.seconds - began, 1e-6)
            self.steps = max(1, round(self.steps * min(pace, MOST_GROWTH)))
        return total


class _Reporter:
    """Reports progress. Timing a whole plan is slow, so it renews the figures only at times."""

    def __init__(self, problem: Problem, budget: Budget, search: Search) -> None:
        self.problem, self.budget, self.search = problem, budget, search
        self._measure()

    def offer(self) -> None:
        if self.search.cost < self.cost and self.budget.seconds >= self.next_at:
            self._measure()
        self.budget.report(self.figures)

    def _measure(self) -> None:
        began = self.budget.seconds
        self.cost, self.figures = self.search.cost, measure(self.problem, self.search.schedule())
        now = self.budget.seconds
        pause = max(REPORT_PAUSE * (now - began), min(REPORT_SECONDS, now / 4))
        self.next_at = began + pause


def geometric(ends: tuple[float, float], done: float) -> float:
    """Goes from the first value to the second by equal ratios, as `done` goes from 0 to 1."""
    return float(ends[0] * (ends[1] / ends[0]) ** done)
