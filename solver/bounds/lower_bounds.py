"""Times that no plan can beat: for the makespan, and for the end of each order.

Buffers are left out, and all times are in shift seconds. A set of racks cannot end before
its slowest rack would alone, nor before each stage has had time for the work that it brings.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver.bounds.capacity import NEVER, Stage, stage_ends
from solver.engine.calendar import Calendar
from solver.model.problem import Problem, Rack, Span
from solver.model.schedule import Floats, Ints

# How many sets of the last racks to be released are bounded, besides the set of all racks.
LATE_SETS = 6


@dataclass(frozen=True, eq=False, kw_only=True)
class Bounds:
    """In clock seconds."""

    makespan: int
    order_ends: Ints
    """-1 for an order with nothing to plan. One that is due before this is late under any plan."""


def lower_bounds(problem: Problem) -> Bounds:
    """Lots that no machine can finish are left out, as they are from a plan."""
    calendar = Calendar(problem.shifts)
    parcels = _Parcels(problem, calendar)
    stages, alone = _pass_alone(problem, calendar, parcels)
    planned = ~np.isin(parcels.lot, parcels.lot[alone >= NEVER])
    members = np.flatnonzero(planned & parcels.visits.any(axis=1))
    sets = parcels.order[members]
    releases = np.unique(parcels.ready[members])
    cuts = releases[:: 1 + len(releases) // (LATE_SETS + 1)]
    late_set, place = np.nonzero(parcels.ready[members] >= cuts[:, None])
    sets = np.concatenate((sets, len(problem.orders) + late_set))
    members = np.concatenate((members, members[place]))

    ends = np.full(len(problem.orders) + len(cuts), -1, dtype=np.int64)
    np.maximum.at(ends, sets, alone[members].astype(np.int64))
    for index, stage in enumerate(stages):
        here = parcels.visits[members, index]
        if here.any():
            busy, enough = stage_ends(stage, members[here], sets[here])
            ends[busy] = np.maximum(ends[busy], enough)
    ends = np.where(ends > 0, calendar.ending(ends), ends)
    return Bounds(makespan=int(ends.max(initial=0)), order_ends=ends[: len(problem.orders)])


class _Parcels:
    """Racks of one lot that are alike in size and place are one row."""

    def __init__(self, problem: Problem, calendar: Calendar) -> None:
        rows = [
            (index, lot.order, lot.kind, count, *_state(problem, index, rack))
            for index, lot in enumerate(problem.lots)
            for rack, count in Counter(lot.racks).items()
        ]
        table = np.array(rows, dtype=np.int64).reshape(-1, 9).T
        self.lot, self.order, self.kind, self.count, self.size, reached = table[:6]
        self.on, self.run_left, release = table[6:]
        self.ready = calendar.shift_seconds(release)
        stages = np.arange(problem.stages)
        self.under_way = (self.on[:, None] >= 0) & (stages == reached[:, None])
        self.visits = problem.routes[self.kind] & (stages >= reached[:, None]) | self.under_way


def _state(problem: Problem, lot: int, rack: Rack) -> tuple[int, int, int, int, int]:
    """A rack's size and stage, its machine, the work left there, and its release."""
    if rack.machine is not None:
        return rack.size, rack.stage, rack.machine, rack.run_left, 0
    release = problem.orders[problem.lots[lot].order].release
    return rack.size, rack.stage, -1, 0, release if rack.buffer is None else 0


def _pass_alone(
    problem: Problem, calendar: Calendar, parcels: _Parcels
) -> tuple[list[Stage], Floats]:
    """Sends each rack through an otherwise empty shop: the stages as it meets them, and its end."""
    stages: list[Stage] = []
    ready = parcels.ready.astype(np.float64)
    for index, machines in enumerate(map(list, problem.stage_machines)):
        stops = [calendar.stops(problem.machines[machine].downtime) for machine in machines]
        resumes = parcels.on[:, None] == np.array(machines, dtype=np.int64)
        processing = _processing_times(problem, parcels, index, resumes)
        first, change = _least_setups(problem, parcels.kind, machines, resumes, processing < NEVER)
        start, end = np.empty((2, *processing.shape))
        for column, spans in enumerate(stops):
            set_up = _advance(spans, np.zeros_like(ready), first[:, column])
            start[:, column] = np.maximum(ready, set_up)
            end[:, column] = _advance(spans, start[:, column], processing[:, column])
        processing[end >= NEVER] = NEVER
        visits = parcels.visits[:, index]
        ready = np.where(visits, end.min(axis=1, initial=NEVER), ready)
        for earlier in stages:
            earlier.tail[visits] += processing[visits].min(axis=1, initial=NEVER)
        tail = np.zeros_like(ready)
        stages.append(Stage(parcels.kind, parcels.count, processing, change, start, tail, stops))
    return stages, ready


def _processing_times(
    problem: Problem, parcels: _Parcels, stage: int, resumes: NDArray[np.bool_]
) -> Floats:
    board = problem.board_seconds[:, list(problem.stage_machines[stage])][parcels.kind]
    finished = parcels.under_way[:, stage] & (parcels.run_left == 0)
    able = (board >= 0) & (parcels.visits[:, stage] & ~finished)[:, None]
    processing = np.where(able, np.ceil(parcels.size[:, None] * board) + problem.transfer, NEVER)
    return np.where(resumes, parcels.run_left[:, None], processing)


def _least_setups(
    problem: Problem,
    kind: Ints,
    machines: list[int],
    resumes: NDArray[np.bool_],
    able: NDArray[np.bool_],
) -> tuple[Floats, Floats]:
    """[parcel, machine]: the least setup before it can start, and the least after another kind."""
    first, change = np.zeros((2, *able.shape))
    if problem.setups is None:
        return first, change
    for column, index in enumerate(machines):
        machine, kinds = problem.machines[index], np.unique(kind[able[:, column]])
        table = problem.setups[index, kinds].astype(np.float64)
        table[np.arange(len(kinds)), kinds] = NEVER
        least = table.min(axis=0, initial=NEVER)
        direct = problem.setups[index, -1 if machine.loaded is None else machine.loaded].copy()
        if machine.loaded is not None:
            direct[machine.loaded] = machine.setup_left
        direct[kind[resumes[:, column]]] = 0
        first[:, column] = np.minimum(direct, least)[kind]
        change[:, column] = np.where(least < NEVER, least, 0)[kind]
    return first, change


def _advance(stops: list[Span], start: Floats, work: Floats) -> Floats:
    """When work that may begin at `start` ends, on a machine with these stops."""
    end = start + work
    for down, up in stops:
        end += np.where((end > down) & (work > 0), (up - np.maximum(start, down)).clip(0), 0)
    return end
