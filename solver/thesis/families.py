"""The instance families of sections 5.7 and 6.7.2, drawn with Taillard's (1993) generator."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from solver.model.problem import Problem, Span
from solver.model.schedule import Ints
from solver.thesis.instances import INELIGIBLE, make_instance

MODULUS = 2**31 - 1
_MULTIPLIER = 16807
_INELIGIBLE_PERCENT = 25


class Taillard:
    """Python's integers do not overflow, so the published 32-bit detour is not needed."""

    def __init__(self, seed: int) -> None:
        if not 0 < seed < MODULUS:
            raise ValueError(f"the seed must be from 1 to {MODULUS - 1}, not {seed}")
        self.state = seed

    def uniform(self, low: int, high: int) -> int:
        self.state = self.state * _MULTIPLIER % MODULUS
        return low + math.floor(self.state / MODULUS * (high - low + 1))

    def table(self, span: Span, *shape: int) -> Ints:
        return np.array([self.uniform(*span) for _ in range(math.prod(shape))]).reshape(shape)


@dataclass(frozen=True)
class Family:
    """Each span is the least and the greatest value of a uniform distribution."""

    name: str
    jobs: int
    stages: int
    machines: Span
    times: Span
    setups: Span
    buffers: Span | None = None


def setup_families(
    jobs: Sequence[int] = (20,), stages: Sequence[int] = (5, 10, 20)
) -> list[Family]:
    """Section 5.7: four lengths of setup by three ways to size the stages, with no buffers."""
    return [
        Family(f"ssd{percent}-p{label}-{n}x{m}", n, m, machines, (1, 99), (1, percent - 1))
        for percent in (10, 50, 100, 125)
        for label, machines in (("13", (1, 3)), ("2", (2, 2)), ("3", (3, 3)))
        for n, m in product(jobs, stages)
    ]


def buffer_families(
    jobs: Sequence[int] = (50, 100), stages: Sequence[int] = (2, 3, 6)
) -> list[Family]:
    """Section 6.7.2: a buffer holds 25% to 50% of the jobs."""
    return [
        Family(f"tv-{n}x{m}", n, m, (1, 10), (50, 99), (25, 50), ((n + 3) // 4, max(1, n // 2)))
        for n, m in product(jobs, stages)
    ]


def tight_buffer_families(
    jobs: Sequence[int] = (50, 100), stages: Sequence[int] = (2, 3, 6)
) -> list[Family]:
    """Not in the thesis: section 6.7.2 with 0 to 3 places, because its buffers hardly ever fill."""
    return [
        replace(family, name=family.name.replace("tv", "tight"), buffers=(0, 3))
        for family in buffer_families(jobs, stages)
    ]


def generate(family: Family, seed: int) -> Problem:
    """Draws times machine by machine, as Taillard does, so a flow shop's seed gives its times."""
    random, jobs = Taillard(seed), family.jobs
    least, most = family.machines
    sizes = [least if least == most else random.uniform(least, most) for _ in range(family.stages)]
    machines = sum(sizes)
    times = random.table(family.times, machines, jobs).T
    for row in times:
        for stage in np.split(row, np.cumsum(sizes[:-1], dtype=np.int64)):
            stage[_ineligible(random, len(stage))] = INELIGIBLE
    setups = random.table(family.setups, machines, jobs, jobs) * (1 - np.eye(jobs, dtype=np.int64))
    buffers = random.table(family.buffers, machines).tolist() if family.buffers else None
    return make_instance(sizes, np.ascontiguousarray(times), setups, buffers)


def instance_seed(family: Family, number: int, seed: int) -> int:
    """Near seeds start Taillard's generator alike, so each instance gets a scrambled one."""
    mixed = np.random.SeedSequence([seed % 2**64, number, *family.name.encode()])
    return int(mixed.generate_state(1)[0]) % (MODULUS - 1) + 1


def _ineligible(random: Taillard, machines: int) -> list[int]:
    """Drawn again until a machine is left."""
    while True:
        out = [m for m in range(machines) if random.uniform(1, 100) <= _INELIGIBLE_PERCENT]
        if len(out) < machines:
            return out
