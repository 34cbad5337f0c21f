"""Which methods apply to which shops."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from solver.model.problem import Problem
from solver.thesis.options import TWO_STAGE


@dataclass(frozen=True)
class Obstacle:
    """Why a method does not apply."""

    algorithm: str
    code: Literal["two-stages", "one-first-machine"]
    stage_sizes: tuple[int, ...]

    def __str__(self) -> str:
        if self.code == "two-stages":
            return (
                f"{self.algorithm} needs exactly two stages, "
                f"and this work goes through {len(self.stage_sizes)}"
            )
        return (
            f"{self.algorithm} needs a single machine at the first stage, "
            f"and there are {self.stage_sizes[0]}; ha-mm takes any number"
        )


def obstacle(algorithm: str, stage_sizes: Sequence[int]) -> Obstacle | None:
    """`stage_sizes` counts the machines of each stage in use. With no work, anything applies."""
    if algorithm not in TWO_STAGE or not stage_sizes:
        return None
    if len(stage_sizes) != 2:
        return Obstacle(algorithm, "two-stages", tuple(stage_sizes))
    if algorithm in ("ha-si", "ha-1m") and stage_sizes[0] > 1:
        return Obstacle(algorithm, "one-first-machine", tuple(stage_sizes))
    return None


def obstacle_in(problem: Problem, algorithm: str) -> Obstacle | None:
    return obstacle(algorithm, [len(problem.stage_machines[s]) for s in stages_in_use(problem)])


def stages_in_use(problem: Problem) -> list[int]:
    """The stages on the route of any lot that has racks."""
    kinds = {lot.kind for lot in problem.lots if lot.racks}
    return [stage for stage in range(problem.stages) if problem.routes[list(kinds), stage].any()]
