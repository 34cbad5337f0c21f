"""When each machine works, in clock seconds."""

from collections.abc import Iterator

import numpy as np

from solver.model.problem import FOREVER, Problem, Span
from solver.model.schedule import Ints

ALWAYS = (-2 * FOREVER, 1 << 60)


def has_own_hours(problem: Problem) -> bool:
    """Whether some machine rests while the plant works."""
    return any(machine.off_shift for machine in problem.machines)


class MachineHours:
    """Counts the seconds that machines work: in the plant's shifts, outside their own pauses."""

    def __init__(self, problem: Problem) -> None:
        shifts = (ALWAYS,) if problem.shifts is None else problem.shifts
        self._shifts = np.array(shifts, dtype=np.int64).reshape(-1, 2)
        first: dict[tuple[Span, ...], int] = {}
        self._pauses = [machine.pauses for machine in problem.machines]
        self._alike = [first.setdefault(own, index) for index, own in enumerate(self._pauses)]
        """[machine]: the first machine with the same pauses."""
        self._spans: dict[int, tuple[Ints, Ints, Ints]] = {}

    def until(self, machines: Ints, times: Ints) -> Ints:
        """The seconds that each of these machines has worked by its time, from some origin."""
        worked = np.zeros(len(times), dtype=np.int64)
        for rows, (opens, lengths, earlier) in self._by_machine(machines):
            span = np.maximum(np.searchsorted(opens, times[rows], side="right") - 1, 0)
            worked[rows] = earlier[span] + np.clip(times[rows] - opens[span], 0, lengths[span])
        return worked

    def after(self, machines: Ints, times: Ints, work: Ints | int) -> Ints:
        """When so much work, of at least a second, ends if it begins at these times."""
        ends = self.until(machines, times) + work
        for rows, (opens, _, earlier) in self._by_machine(machines):
            span = np.maximum(np.searchsorted(earlier, ends[rows]) - 1, 0)
            ends[rows] += opens[span] - earlier[span]
        return ends

    def _by_machine(self, machines: Ints) -> Iterator[tuple[Ints, tuple[Ints, Ints, Ints]]]:
        alike = np.array(self._alike, dtype=np.int64)[machines]
        for machine in np.flatnonzero(np.bincount(alike)).tolist():
            if machine not in self._spans:
                self._spans[machine] = self._working_spans(self._pauses[machine])
            yield np.flatnonzero(alike == machine), self._spans[machine]

    def _working_spans(self, pauses: tuple[Span, ...]) -> tuple[Ints, Ints, Ints]:
        """The start and length of each span, and the seconds worked before it."""
        stops = np.array(pauses, dtype=np.int64).reshape(-1, 2)
        edges = np.sort(
            np.concatenate([self._shifts.ravel(), stops.ravel(), ALWAYS]), kind="stable"
        )
        edges = edges[np.append(True, np.diff(edges) > 0)]  # np.unique is slow on sorted runs.
        works = _covered(self._shifts, edges[:-1]) & ~_covered(stops, edges[:-1])
        opens, lengths = (
            np.append(edges[:-1][works], edges[-1]),
            np.append(np.diff(edges)[works], 0),
        )
        return opens, lengths, np.cumsum(lengths) - lengths


def _covered(spans: Ints, instants: Ints) -> np.ndarray:
    begun, ended = (np.searchsorted(np.sort(edge), instants, side="right") for edge in spans.T)
    return np.asarray(begun > ended)
