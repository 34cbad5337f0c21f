"""Independent walks, one on each core, that now and then learn from the best of them."""

from typing import ClassVar, Protocol, Self

from solver.model.effort import Effort, thread_count
from solver.model.problem import Problem
from solver.model.schedule import Schedule

MEETINGS = 20


class Walk(Protocol):
    """One thread's search. It knows no clock, so the same calls always give the same plan."""

    SLICE: ClassVar[int]
    """The most steps in a round, when steps are counted."""

    @staticmethod
    def applies(problem: Problem) -> bool: ...

    def __init__(self, problem: Problem, start: Schedule, seed: int, stream: int) -> None:
        """`stream` numbers the walks of one search from 0."""

    def advance(self, steps: int, done: float) -> None:
        """Searches on without the GIL. `done` is the share of the effort spent so far."""

    @property
    def cost(self) -> tuple[float, ...]:
        """Of the best plan so far: `Figures.cost`, or as much of its beginning as is known."""

    def schedule(self) -> Schedule:
        """The best plan so far."""

    def adopt(self, leader: Self, done: float) -> None:
        """Called some twenty times a search with a better walk, to go on from it if that pays."""


class ParallelWalks:
    """Walks of one kind as a `driver.Search`."""

    rounds = MEETINGS

    def __init__(self, kind: type[Walk], problem: Problem, start: Schedule, effort: Effort) -> None:
        streams = range(thread_count(effort.threads))
        self.walks = [kind(problem, start, effort.seed, stream) for stream in streams]
        self.leader, self.meetings = self.walks[0], 0
        self.enough: float = kind.SLICE * len(problem.lots) ** 3

    @property
    def cost(self) -> tuple[float, ...]:
        return self.leader.cost

    def schedule(self) -> Schedule:
        return self.leader.schedule()

    def meet(self, done: float) -> None:
        self.leader = min(self.walks, key=lambda walk: walk.cost)
        if self.meetings + 1 <= done * MEETINGS < MEETINGS:
            self.meetings = int(done * MEETINGS)
            for walk in self.walks:
                if self.leader.cost < walk.cost:
                    walk.adopt(self.leader, done)
