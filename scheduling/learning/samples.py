"""Takes from events the time of each rack and of each setup, in the machine's working seconds.

A machine may send only the end of each rack. The time since its previous event is then the
rack's time only if the rack was there and the machine was not blocked. Others are not used, because
they would make a fast machine look as slow as its neighbours.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from plant.spec import PlantSpec
from scheduling.floor.blocking import blocked_until
from scheduling.floor.calendar import DAY, Hours, epoch
from scheduling.floor.operations import Operations, Result
from scheduling.floor.worktime import WorkTime
from scheduling.models.events import Event, EventKind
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
    events = Event.objects.counted().filter(at__range=(start, end)).order_by("machine", "at", "id")
    taps: dict[str, list[Tap]] = {}
    for machine, at, *rest in events.values_list("machine", *Tap._fields):
        taps.setdefault(machine, []).append(Tap(epoch(at), *rest))
    work = timeline(start - DAY, end) if taps else Operations()
    flows = _flows(plant, work.take(work.result != Result.NOTHING))
    return {
        code: _samples(
            plant,
            code,
            [tap for tap in taps[code] if tap.board in plant.board],
            flows.get(code, {}),
            WorkTime.of(hours, code),
        )
        for code in plant.machine
        if code in taps
    }


def _flows(plant: PlantSpec, work: Operations) -> dict[str, dict[int, Flow]]:
    """Return each machine's operations by their end."""
    work = work.take(np.lexsort((work.end, work.rack, work.lot)))
    goes_on = (np.diff(work.lot, append=-1) == 0) & (np.diff(work.rack, append=-1) == 0)
    arrived = np.where(np.roll(goes_on, 1), np.roll(work.end, 1), 0)
    blocks = blocked_until(plant, work) > work.end
    flows: dict[str, dict[int, Flow]] = {code: {} for code in work.machines}
    columns = (each.tolist() for each in (work.machine, work.end, work.boards, arrived, blocks))
    for machine, end, *flow in zip(*columns, strict=True):
        flows[work.machines[machine]][end] = Flow(*flow)
    return flows


def _samples(
    plant: PlantSpec, machine: str, taps: Sequence[Tap], flows: dict[int, Flow], clock: WorkTime
) -> Samples:
    def seconds(first: Tap, last: Tap) -> int:
        """It is 0 if either came outside the machine's hours, which must then be wrong."""
        known = all(clock.between(tap.at - 1, tap.at + 1) for tap in (first, last))
        return known * clock.between(first.at, last.at)

    samples, process = Samples(), plant.machine[machine].process
    runs = [list(run) for _board, run in groupby(taps, lambda tap: tap.board)]
    for run in runs:
        for before, tap in pairwise(run):
            flow = flows.get(tap.at) if tap.kind == END else None
            measured = before.kind == START and before.order == tap.order
            if flow and (
                measured or (before.kind != SETUP_START and _follows(before, flow, flows))
            ):
                boards = (flow.boards if tap.boards is None else tap.boards) + tap.scrap
                if boards and (spent := seconds(before, tap) - plant.transfer_seconds) > 0:
                    samples.cycles.setdefault(tap.board, []).append(spent / boards)
    standards = standard_setups(plant, machine, [run[0].board for run in runs])
    has_crew = any(process in crew.processes for crew in plant.crews)
    for (old, new), standard in zip(pairwise(runs), standards[1:], strict=True):
        for first, last in _setup_taps(old[-1], new, flows, has_crew=has_crew):
            if (spent := seconds(first, last)) > 0 and standard:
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
