"""Counts the time and the iterations that a search spends."""

from dataclasses import dataclass, field

from solver.engine.jit import search_clock
from solver.model.effort import Effort, Progress
from solver.model.figures import Figures


@dataclass
class Budget:
    """How much of an `Effort` a search has used."""

    effort: Effort
    started: float = field(default_factory=search_clock)
    iterations: int = 0  # The search adds the iterations that it has done.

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
