"""The data that a question is answered on, and the types for answers and refusals."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import Any

from django.conf import settings

from scheduling.plans.view import PlanView
from scheduling.selectors.live import Live
from scheduling.snapshot.snapshot import Snapshot
from solver import Effort, Problem, Schedule
from solver.analysis.alternatives import as_it_stands, verified
from solver.analysis.manual_moves import Obstacle
from solver.analysis.recovery import Limits
from solver.engine.budget import Budget

Values = dict[str, Any]
BASELINE = "baseline"
"""The name of the plan that an answer's other plans are compared with."""


class Refusal(StrEnum):
    """Why a question has no answer. A move may also be refused with an `Obstacle`."""

    INVALID = "invalid"
    NOT_PLANNED = "not-planned"
    UNSCHEDULABLE = "held"
    NO_WORK = "no-work"
    NOT_LATE = "not-late"
    NO_WINDOW = "no-window"
    NOT_APPLICABLE = "not-applicable"


class RefusedError(Exception):
    """What was asked cannot be done. The message tells the asker why."""

    def __init__(self, code: Refusal | Obstacle, message: str) -> None:
        super().__init__(message)
        self.code = code


@dataclass(frozen=True)
class Answer:
    values: Values
    plans: Mapping[str, PlanView] = field(default_factory=dict)
    options: Sequence[str] = ()
    """The names of the plans that can be applied."""
    good_until: int | None = None
    """When the answer expires, in seconds since the epoch, if that is sooner than usual."""


@dataclass(eq=False)
class Context:
    """One revision of the data, and the plan from now on."""

    live: Live
    iterations: int | None = None
    """If set, every search does this many iterations and ignores the clock."""
    cancelled: Callable[[], bool] = lambda: False
    tell: Callable[[Values], object] = lambda values: None
    """Shows provisional figures to the asker, until the answer is there."""
    progress: float = 0.0

    @property
    def snapshot(self) -> Snapshot:
        return self.live.snapshot

    @property
    def problem(self) -> Problem:
        return self.snapshot.problem

    def effort(self, seconds: float) -> Effort:
        return Effort(
            seconds=seconds,
            iterations=self.iterations,
            threads=settings.SOLVER_THREADS,
            cancelled=self.cancelled,
        )

    def budget(self, seconds: float) -> Budget:
        return Budget(self.effort(seconds))

    @cached_property
    def limits(self) -> Limits:
        """How late each order of the plan may end without harm."""
        return Limits.of(self.problem, self.plan)

    @cached_property
    def plan(self) -> Schedule:
        """The live plan, repaired for any change that no replan has handled yet."""
        return as_it_stands(self.problem)

    @cached_property
    def view(self) -> PlanView:
        return view_of_plan(self.snapshot, self.plan)


def view_of_plan(snapshot: Snapshot, plan: Schedule, problem: Problem | None = None) -> PlanView:
    """A view of the plan, verified against the snapshot's problem or one with the same indices."""
    return PlanView.of(snapshot, verified(problem or snapshot.problem, plan))


def with_plant(snapshot: Snapshot, **fields: Any) -> Snapshot:
    """A copy of the snapshot with these fields of its plant replaced."""
    return replace(snapshot, plant=replace(snapshot.plant, **fields))
