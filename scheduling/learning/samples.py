"""Takes from events the time of each rack and of each setup, in the machine's working seconds.

A machine may send only the end of each rack. The time since its previous event is then the
rack's time only if the rack was there and the machine was not blocked. Others are not used, because
they would make a fast machine look as slow as its neighbours.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby, pairwise
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from plant.spec import PlantSpec
from scheduling.floor.blocking import blocked_until
from scheduling.floor.calendar import DAY, Hours
from scheduling.floor.operations import Operations, Result
from scheduling.floor.worktime import WorkTime, WorkTimes
from scheduling.models.events import Event, EventKind
from scheduling.models.functions import Epoch
from scheduling.plans.reading import timeline
from scheduling.snapshot.standards import standard_setups

SETUP_START, SETUP_END, START, END = (kind.value for kind in EventKind)


class Tap(NamedTuple):
    at: int
    kind: str
    order: str
    board: str
    boards: int | None
    scrap: int
    worked: int
    """The machine's working seconds before it, counted from a fixed point."""
    in_hours: bool


class Flow(NamedTuple):
    """What a rack's neighbours say about one of its operations."""

    boards: int
    arrived: int
    """When the rack ended its previous process; 0 at its first."""
    may_block: bool
    """Whether it may have stayed on the machine after its end."""


class Setup(NamedTuple):
    old: str
    new: str
    seconds: int
    standard: int


@dataclass
class Samples:
    """One machine's times."""

    cycles: dict[str, list[float]] = field(default_factory=dict)
    """By board, the seconds that one board took in each rack."""
    setups: list[Setup] = field(default_factory=list)


def samples_between(
    plant: PlantSpec, hours: Hours, start: datetime, end: datetime
) -> dict[str, Samples]:
    """Return the samples of each machine that has sent events."""
    events = Event.objects.counted().filter(at__range=(start, end)).order_by("at", "id")
    columns = "kind", "order", "board", "boards", "scrap", "machine"
    rows: dict[str, list[Sequence[Any]]] = {code: [] for code in plant.machine}
    for row in events.values_list(Epoch("at"), *columns):
        if row[-1] in rows and row[3] in plant.board:
            rows[row[-1]].append(row)
    work = timeline(start - DAY, end) if any(rows.values()) else Operations()
    flows, clocks = _flows(plant, work.take(work.result != Result.NOTHING)), WorkTimes(hours)
    return {
        code: _samples(plant, code, _taps(own, clocks[code]), flows.get(code, {}))
        for code, own in rows.items()
        if own
    }


def _taps(rows: Sequence[Sequence[Any]], clock: WorkTime) -> list[Tap]:
    *columns, _machine = zip(*rows, strict=True)
    before, worked, after = clock.elapsed(np.add.outer((-1, 0, 1), columns[0]))
    timed = zip(*columns, worked.tolist(), (after > before).tolist(), strict=True)
    return list(map(Tap._make, timed))


def _flows(plant: PlantSpec, work: Operations) -> dict[str, dict[int, Flow]]:
    """Return each machine's operations by their end."""
    work = work.take(np.lexsort((work.end, work.rack, work.lot)))
    goes_on = (np.diff(work.lot, append=-1) == 0) & (np.diff(work.rack, append=-1) == 0)
    arrived = np.where(np.roll(goes_on, 1), np.roll(work.end, 1), 0)
    blocks = blocked_until(plant, work) > work.end
    flows = {}
    for code in work.machines:
        own = work.on(code)
        ends, *columns = (each[own].tolist() for each in (work.end, work.boards, arrived, blocks))
        flows[code] = dict(zip(ends, map(Flow._make, zip(*columns, strict=True)), strict=True))
    return flows


def _seconds(first: Tap, last: Tap) -> int:
    """It is 0 if either came outside the machine's hours, which must then be wrong."""
    return last.worked - first.worked if first.in_hours and last.in_hours else 0


def _samples(
    plant: PlantSpec, machine: str, taps: Sequence[Tap], flows: dict[int, Flow]
) -> Samples:
    samples, process = Samples(), plant.machine[machine].process
    runs = [list(run) for _board, run in groupby(taps, attrgetter("board"))]
    for run in runs:
        for before, tap in pairwise(run):
            flow = flows.get(tap.at) if tap.kind == END else None
            measured = before.kind == START and before.order == tap.order
            if flow and (
                measured or (before.kind != SETUP_START and _follows(before, flow, flows))
            ):
                boards = (flow.boards if tap.boards is None else tap.boards) + tap.scrap
                if boards and (spent := _seconds(before, tap) - plant.transfer_seconds) > 0:
                    samples.cycles.setdefault(tap.board, []).append(spent / boards)
    standards = standard_setups(plant, machine, [run[0].board for run in runs])
    has_crew = any(process in crew.processes for crew in plant.crews)
    for (old, new), standard in zip(pairwise(runs), standards[1:], strict=True):
        for first, last in _setup_taps(old[-1], new, flows, has_crew=has_crew):
            if (spent := _seconds(first, last)) > 0 and standard:
                samples.setups.append(Setup(old[0].board, new[0].board, spent, standard))
    return samples


def _follows(before: Tap, rack: Flow, flows: dict[int, Flow]) -> bool:
    """Whether the machine could go on to this rack as soon as it had sent that event."""
    previous = flows.get(before.at) if before.kind == END else None
    return rack.arrived <= before.at and not (previous and previous.may_block)


def _setup_taps(
    before: Tap, run: Sequence[Tap], flows: dict[int, Flow], *, has_crew: bool
) -> Iterator[tuple[Tap, Tap]]:
    """Yield the events between which the run's setup was done, if they are known."""
    kinds = [tap.kind for tap in run[:2]]
    if kinds == [SETUP_START, SETUP_END]:
        yield run[0], run[1]
    elif kinds[0] == SETUP_END and before.kind == END and not has_crew:
        rack = next((flows.get(tap.at) for tap in run if tap.kind == END), None)
        if rack and _follows(before, rack, flows):
            yield before, run[0]
