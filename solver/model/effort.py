"""How long a search may run, and how it is watched."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field

from solver.engine.jit import search_clock
from solver.model.figures import Figures


class NotApplicableError(ValueError):
    """An algorithm cannot plan this problem. The message says why."""


@dataclass(frozen=True, kw_only=True)
class Progress:
    seconds: float
    """Since the search began."""
    done: float
    """From 0 to 1."""
    best: Figures


@dataclass(frozen=True, kw_only=True)
class Effort:
    """With `iterations` set the clock is ignored, and a seed gives the same plan every time."""

    seconds: float = 10.0
    iterations: int | None = None
    seed: int = 0
    threads: int | None = None
    """None is every core."""
    on_progress: Callable[[Progress], None] | None = None
    cancelled: Callable[[], bool] | None = None
    """Both callbacks are called on the caller's thread, up to twenty times a second."""

    def __post_init__(self) -> None:
        if not self.seconds >= 0:
            raise ValueError(f"seconds must be 0 or more, not {self.seconds}")
        if self.iterations is not None and self.iterations < 0:
            raise ValueError(f"iterations must be 0 or more, not {self.iterations}")
        if self.threads is not None and self.threads < 1:
            raise ValueError(f"threads must be 1 or more, or None, not {self.threads}")


def thread_count(wanted: int | None = None) -> int:
    """As many as are wanted, or one for each core that this process may use."""
    if wanted:
        return wanted
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass
class Budget:
    """An effort that is being spent."""

    effort: Effort
    started: float = field(default_factory=search_clock)
    iterations: int = 0
    """The search adds what it has done."""

    @property
    def seconds(self) -> float:
        return search_clock() - self.started

    @property
    def done(self) -> float:
        effort = self.effort
        if effort.iterations is not None:
            spent, allowed = float(self.iterations), float(effort.iterations)
        else:
            spent, allowed = self.seconds, effort.seconds
        return 1.0 if spent >= allowed else spent / allowed

    def exhausted(self) -> bool:
        return self.done >= 1 or bool(self.effort.cancelled and self.effort.cancelled())

    def report(self, best: Figures) -> None:
        if self.effort.on_progress:
            self.effort.on_progress(Progress(seconds=self.seconds, done=self.done, best=best))
