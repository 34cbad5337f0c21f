"""Shift seconds: the time that has passed inside shifts. Kernels use only this unit."""

from collections.abc import Iterable
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from solver.model.problem import FOREVER, Problem, Span
from solver.model.schedule import Ints

ENDLESS = 1 << 60  # When the span after the last shift closes.


class Calendar:
    """Converts between clock seconds and shift seconds. Past the last shift, time never stops."""

    def __init__(self, shifts: Iterable[Span] | None) -> None:
        spans = np.fromiter(chain.from_iterable(shifts or ()), dtype=np.int64).reshape(-1, 2)
        spans = np.maximum(spans, 0)
        spans = spans[spans[:, 1] > spans[:, 0]]
        self.opens, closes = np.vstack([spans, (spans[:, 1].max(initial=0), ENDLESS)]).T.copy()
        self._lengths = closes - self.opens
        self.worked: Ints = np.cumsum(self._lengths) - self._lengths
        """Shift seconds before each span opens."""

    def shift_seconds(self, clock: ArrayLike) -> Ints:
        instants = np.asarray(clock, dtype=np.int64)
        span = np.maximum(np.searchsorted(self.opens, instants, side="right") - 1, 0)
        into = np.clip(instants - self.opens[span], 0, self._lengths[span])
        return np.asarray(self.worked[span] + into)

    def starting(self, seconds: Ints) -> Ints:
        """The clock time of work that starts: at a break, the opening of the next shift."""
        span = np.searchsorted(self.worked, seconds, side="right") - 1
        return np.asarray(self.opens[span] + seconds - self.worked[span])

    def ending(self, seconds: Ints) -> Ints:
        """The clock time of work that ends: at a break, the close of the last shift."""
        span = np.maximum(np.searchsorted(self.worked, seconds, side="left") - 1, 0)
        return np.asarray(self.opens[span] + seconds - self.worked[span])

    def stops(self, downtime: Iterable[Span]) -> list[Span]:
        """Downtime in shift seconds, sorted, merged, and without what no shift overlaps."""
        merged: list[Span] = []
        spans = np.array(sorted(downtime), dtype=np.int64).reshape(-1, 2)
        edges = self.shift_seconds(spans)
        edges[spans[:, 1] >= FOREVER, 1] = FOREVER
        for start, end in edges.tolist():
            if merged and start <= merged[-1][1]:
                merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
            elif start < end:
                merged.append((start, end))
        return merged


def work_ceiling(problem: Problem) -> int:
    """Working seconds that no plan exceeds: one rack at a time, slowest machine, longest setup."""
    boards, racks = np.zeros(problem.kinds), np.zeros(problem.kinds)
    for lot in problem.lots:
        boards[lot.kind] += sum(rack.size for rack in lot.racks)
        racks[lot.kind] += len(lot.racks)
    total = float(sum(machine.setup_left for machine in problem.machines))
    total += sum(rack.run_left for lot in problem.lots for rack in lot.racks)
    for stage, machines in enumerate(map(list, problem.stage_machines)):
        slowest = problem.board_seconds[:, machines].max(axis=1, initial=0)
        setup = _longest_setups(problem, stage)
        seconds = boards * slowest + racks * (1 + problem.transfer + setup)
        total += float(seconds[problem.routes[:, stage]].sum())
    return int(total) + 1


def _longest_setups(problem: Problem, stage: int) -> Ints:
    """[kind]: a time that no setup for it at the stage exceeds."""
    machines = list(problem.stage_machines[stage])
    if problem.setups is not None:
        return np.asarray(problem.setups[machines].max((0, 1), initial=0), dtype=np.int64)
    feeders = [feeder for machine in machines if (feeder := problem.machines[machine].feeder)]
    reels = [len(problem.components(kind, stage)) for kind in range(problem.kinds)]
    times = {n: max((feeder.setup_time(n) for feeder in feeders), default=0) for n in set(reels)}
    longest = np.array([times[count] for count in reels], dtype=np.int64)
    for (machine, _, new), seconds in problem.measured_setups.items():
        if machine in machines:
            longest[new] = max(longest[new], seconds)
    return longest
