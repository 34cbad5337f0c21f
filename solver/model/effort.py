"""How long a search may run, and how it is watched."""

import os
from collections.abc import Callable
from dataclasses import dataclass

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
    """The number of threads that is wanted, or one for each core that this process may use."""
    if wanted:
        return wanted
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
