"""Independent walks, one on each core, that now and then continue from the best of them."""

from typing import Protocol, Self

from solver.model.effort import Effort, thread_count
from solver.model.problem import Problem
from solver.model.schedule import Schedule
from solver.search.driver import HasPlan, Stepper

MEETINGS = 20  # How often in a search the walks are compared.


class Walk(Stepper, HasPlan, Protocol):
    """One thread's search. It reads no clock, so the same calls always give the same plan."""

    @staticmethod
    def applies(problem: Problem) -> bool: ...

    def __init__(self, problem: Problem, start: Schedule, seed: int, stream: int) -> None:
        """`stream` numbers the walks of one search from 0."""

    def adopt(self, leader: Self, done: float) -> None:
        """Offers a better walk at a meeting. This one may continue from its plan."""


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
