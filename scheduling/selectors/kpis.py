"""The plan's key figures: machine usage, daily output, and the comparison with dispatch."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from django.utils import timezone

from plant.services.editing import current_revision
from scheduling.floor.calendar import Hours, epoch
from scheduling.floor.operations import Operations
from scheduling.models import Plan
from scheduling.plans.reading import boards_made
from scheduling.plans.view import PlanView
from scheduling.selectors.baselines import day_target
from scheduling.selectors.shop_calendar import ShopCalendar
from solver.model.problem import Span
from solver.model.schedule import Ints

# Boards finish a rack at a time, so output may lag by this share before it counts as behind.
TOLERANCE = 0.03


class Usage(NamedTuple):
    """How a machine spends its shift time, in seconds. The parts add up to the shift time."""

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
        """The share of the machine's available time that it spends running or in setup."""
        return (self.run + self.setup) / max(self.total - self.down, 1)

    @property
    def widths(self) -> list[tuple[str, str]]:
        """Each part's name and its percentage, for a style attribute."""
        shares = (100 * part / max(self.total, 1) for part in self)
        return [(name, f"{share:.2f}") for name, share in zip(self._fields, shares, strict=True)]


def combined(usages: Iterable[Usage]) -> Usage:
    return Usage(*map(sum, zip(*usages, strict=True)))


def _elapsed(spans: Sequence[Span], moments: Ints) -> Ints:
    """For each moment, the seconds of the spans before it. The spans are sorted and disjoint."""
    if not spans:
        return np.zeros_like(moments)
    edges = np.array(spans, dtype=np.int64)
    lengths = edges[:, 1] - edges[:, 0]
    totals = np.column_stack((lengths.cumsum() - lengths, lengths.cumsum()))
    return np.asarray(np.interp(moments, edges.ravel(), totals.ravel()).round(), dtype=np.int64)


def usage(operations: Operations, hours: Hours, machine: str, start: int, end: int) -> Usage:
    work = operations.on_machine(machine)
    own = hours.shifts_of(machine)
    shifts = [(start, end)] if own is None else own
    # Downtime is measured in shift time, so that downtime outside shifts is not counted.
    stops = np.array(hours.downtime.get(machine, ()), dtype=np.int64).reshape(-1, 2)
    lost = [(a, b) for a, b in _elapsed(shifts, stops).tolist() if b > a]
    on_shift = _elapsed(shifts, np.array([start, end]))
    moments = np.stack((work.setup_start, work.start, work.end, work.leave)).clip(start, end)
    clock = _elapsed(shifts, moments)
    setup, run, blocked = np.diff(clock - _elapsed(lost, clock), axis=0).sum(axis=1).tolist()
    down = int(np.diff(_elapsed(lost, on_shift))[0])
    idle = int(np.diff(on_shift)[0]) - down - setup - run - blocked
    return Usage(run, setup, blocked, down, max(idle, 0))


class Output(NamedTuple):
    """A day's finished boards. It should have `expected` by now, and `target` by its end."""

    made: int
    expected: int
    target: int

    @property
    def lag(self) -> int:
        return self.expected - self.made

    @property
    def behind(self) -> bool:
        return self.lag > TOLERANCE * self.target


def output(day: tuple[datetime, datetime], now: datetime) -> Output:
    start, end = day
    until = min(max(now, start), end)
    made = boards_made(start, until) if start <= now else 0
    steps = day_target(day)
    target = max(steps.total(), 0)
    expected = sum(boards for second, boards in steps.items() if second <= epoch(until))
    return Output(made, min(max(expected, 0), target), target)


def gain_over_dispatch(value: float, under_dispatch: float) -> float | None:
    """The share by which a figure is lower than it is under due-date dispatch."""
    return 1 - value / under_dispatch if under_dispatch else None


def gap_to_bound(makespan: int, bound: int) -> float | None:
    """The share by which the makespan exceeds its lower bound."""
    return makespan / bound - 1 if bound else None


def plan_kpis(plan: Plan, view: PlanView) -> dict[str, Any]:
    """All the key figures of a plan. Machine usage counts from now to the end of the plan."""
    shop, now = ShopCalendar.load(), timezone.now()
    day, period = shop.working_day(now), (epoch(now), epoch(max(now, view.ends)))
    return {
        "plan": plan.pk,
        "at": plan.at,
        "ends": plan.ends,
        "behind": plan.revision < current_revision(),
        "figures": plan.figures,
        "dispatch": plan.dispatch,
        "makespan_bound": plan.bound,
        "optimal": plan.optimal,
        "late": [number for number, order in view.orders.items() if order.late],
        "impossible": plan.impossible,
        "held": view.unschedulable,
        "output": {"start": day[0], "end": day[1], **output(day, now)._asdict()},
        "machines": [
            {"machine": machine.code, "process": machine.process.code}
            | usage(view.operations, view.hours, machine.code, *period)._asdict()
            for machine in shop.machines
        ],
    }
