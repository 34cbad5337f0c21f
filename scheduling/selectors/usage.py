"""How machines spend their shift time."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from scheduling.floor.calendar import Hours
from scheduling.floor.operations import Operations
from solver.model.problem import Span
from solver.model.schedule import Ints


class Usage(NamedTuple):
    """Seconds, which add up to the shift time."""

    run: int = 0
    setup: int = 0
    blocked: int = 0
    down: int = 0
    idle: int = 0

    @property
    def total(self) -> int:
        return sum(self)

    @property
    def load(self) -> float:
        """The share of the time that it is available in which it runs or is being set up."""
        return (self.run + self.setup) / max(self.total - self.down, 1)

    @property
    def widths(self) -> list[tuple[str, str]]:
        """Each part's name and its percentage, for a style attribute."""
        shares = (100 * part / max(self.total, 1) for part in self)
        return [(name, f"{share:.2f}") for name, share in zip(self._fields, shares, strict=True)]


def combined(usages: Iterable[Usage]) -> Usage:
    return Usage(*map(sum, zip(*usages, strict=True)))


def _elapsed(spans: Sequence[Span], moments: Ints) -> Ints:
    """The seconds of the spans, sorted and disjoint, that have passed at each moment."""
    if not spans:
        return np.zeros_like(moments)
    edges = np.array(spans, dtype=np.int64)
    lengths = edges[:, 1] - edges[:, 0]
    totals = np.column_stack((lengths.cumsum() - lengths, lengths.cumsum()))
    return np.asarray(np.interp(moments, edges.ravel(), totals.ravel()).round(), dtype=np.int64)


def usage(operations: Operations, hours: Hours, machine: str, start: int, end: int) -> Usage:
    work = operations.on_machine(machine)
    shifts = [(start, end)] if hours.shifts is None else hours.shifts
    # Downtime is measured on the shifts' clock, so that none is counted twice.
    stops = np.array(hours.downtime.get(machine, ()), dtype=np.int64).reshape(-1, 2)
    lost = [(a, b) for a, b in _elapsed(shifts, stops).tolist() if b > a]
    on_shift = _elapsed(shifts, np.array([start, end]))
    moments = np.stack((work.setup_start, work.start, work.end, work.leave)).clip(start, end)
    clock = _elapsed(shifts, moments)
    setup, run, blocked = np.diff(clock - _elapsed(lost, clock), axis=0).sum(axis=1).tolist()
    down = int(np.diff(_elapsed(lost, on_shift))[0])
    idle = int(np.diff(on_shift)[0]) - down - setup - run - blocked
    return Usage(run, setup, blocked, down, max(idle, 0))
