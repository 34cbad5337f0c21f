"""Times that no plan can beat: for the makespan, and for the end of each order.

Buffers are left out, and all times are in shift seconds. A set of racks cannot end before
its slowest rack would alone, nor before each stage has had time for the work that it brings, nor
before its parts have arrived.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver.bounds.capacity import NEVER, Stage, WorkingTime, stage_ends
from solver.engine.arrays import scarce_of, shop_of
from solver.engine.calendar import Calendar
from solver.model.problem import Problem, Rack
from solver.model.schedule import Floats, Ints
from solver.model.setups import stage_reels
from solver.model.stock import short_lots

# How many sets of the last racks to be released are bounded, besides the set of all racks.
LATE_SETS = 6


@dataclass(frozen=True, eq=False, kw_only=True)
class Bounds:
    """In clock seconds."""

    makespan: int
    order_ends: Ints
    """-1 for an order with nothing to plan. One that is due before this is late under any plan."""


def lower_bounds(problem: Problem) -> Bounds:
    """Lots without a machine or without parts are left out, as they are from a plan."""
    calendar = Calendar(problem.shifts)
    parcels = _Parcels(problem, calendar)
    stages, alone = _pass_alone(problem, parcels)
    stuck = set(parcels.lot[alone >= NEVER].tolist())
    planned = ~np.isin(parcels.lot, [*stuck, *short_lots(problem, stuck)])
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
    supplied = _supply_ends(problem, parcels, stages, parcels.lot[members])
    if len(cuts):  # The first of the late sets has all racks.
        supplied[-1] = max(supplied[-1], _crew_end(problem, parcels, stages, members))
        ends[: len(supplied)] = np.maximum(ends[: len(supplied)], supplied)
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


def _pass_alone(problem: Problem, parcels: _Parcels) -> tuple[list[Stage], Floats]:
    """Sends each rack through an otherwise empty shop: the stages as it meets them, and its end."""
    stages: list[Stage] = []
    ready = parcels.ready.astype(np.float64)
    for index, machines in enumerate(map(list, problem.stage_machines)):
        stops = [WorkingTime(shop_of(problem).stops[machine]) for machine in machines]
        resumes = parcels.on[:, None] == np.array(machines, dtype=np.int64)
        processing = _processing_times(problem, parcels, index, resumes)
        first, change = _least_setups(problem, parcels.kind, machines, resumes, processing < NEVER)
        start, end = np.empty((2, *processing.shape))
        ready = np.maximum(ready, _first_parts(problem, parcels, index))
        for column, working in enumerate(stops):
            set_up = working.after(np.zeros_like(ready), first[:, column])
            start[:, column] = np.maximum(ready, set_up)
            end[:, column] = working.after(start[:, column], processing[:, column])
        processing[end >= NEVER] = NEVER
        visits = parcels.visits[:, index]
        ready = np.where(visits, end.min(axis=1, initial=NEVER), ready)
        for earlier in stages:
            earlier.tail[visits] += processing[visits].min(axis=1, initial=NEVER)
        tail = np.zeros_like(ready)
        stages.append(
            Stage(parcels.kind, parcels.count, processing, change, first, start, tail, stops)
        )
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
    if not problem.has_setups:
        return first, change
    paired = problem.setups is not None or not problem.keep_reels
    least_of = _least_in_table if paired and shop_of(problem).setups.size else _least_of_feeder
    for column, index in enumerate(machines):
        machine = problem.machines[index]
        opening, least = least_of(problem, index, np.unique(kind[able[:, column]]))
        if machine.loaded is not None:
            opening[machine.loaded] = min(machine.setup_left, least[machine.loaded])
        opening[kind[resumes[:, column]]] = 0
        first[:, column] = opening[kind]
        change[:, column] = np.where(least < NEVER, least, 0)[kind]
    return first, change


def _least_in_table(problem: Problem, machine: int, kinds: Ints) -> tuple[Floats, Floats]:
    """[kind]: the least setup before its first run, and the least after another of `kinds`."""
    table, loaded = shop_of(problem).setups[machine], problem.machines[machine].loaded
    others = table[kinds].astype(np.float64)
    others[np.arange(len(kinds)), kinds] = NEVER
    least = others.min(axis=0, initial=NEVER)
    return np.minimum(table[problem.kinds if loaded is None else loaded], least), least


def _least_of_feeder(problem: Problem, machine: int, kinds: Ints) -> tuple[Floats, Floats]:
    """The same without a table. Any reel may be on by then, but it has to be put on once."""
    spec = problem.machines[machine]
    opening, least = np.zeros((2, problem.kinds))
    if spec.feeder is None:
        return opening, least
    reels = stage_reels(problem)[spec.stage]
    missing = [(need & ~reels.opening[machine]).bit_count() for need in reels.needs]
    opening[:], least[:] = list(map(spec.feeder.setup_time, missing)), spec.feeder.setup_time(0)
    for (index, old, new), seconds in problem.measured_setups.items():
        if index == machine and (old == spec.loaded or old in kinds):
            least[new] = min(least[new], seconds)
            opening = least
    return opening.copy(), least


def _first_parts(problem: Problem, parcels: _Parcels, stage: int) -> Ints:
    """[parcel]: when the stock first covers one of its racks at the stage."""
    times = np.zeros(len(parcels.lot), dtype=np.int64)
    takes = parcels.visits[:, stage] & ~parcels.under_way[:, stage]
    scarce = {part.name: part for part in scarce_of(problem)}
    for row in np.flatnonzero(takes).tolist() if scarce else ():
        parts = problem.components(int(parcels.kind[row]), stage)
        for name in parts.keys() & scarce.keys():
            receipt = np.searchsorted(scarce[name].totals, parts[name] * parcels.size[row])
            times[row] = max(times[row], scarce[name].times[receipt])
    return times


def _supply_ends(problem: Problem, parcels: _Parcels, stages: list[Stage], planned: Ints) -> Ints:
    """For each order, then for all: the receipt that covers it, and one rack's time from there."""
    shop, count = shop_of(problem), len(problem.orders)
    least = np.full((len(problem.lots), problem.stages), NEVER)
    for index, stage in enumerate(stages):
        np.minimum.at(
            least[:, index], parcels.lot, stage.processing.min(axis=1, initial=NEVER) + stage.tail
        )
    ends = np.full(count + 1, -1)
    for part in scarce_of(problem):
        counted = np.isin(shop.ops["lot"][part.ops], planned)
        ops = shop.ops[part.ops[counted]]
        sets = np.append(shop.lots["order"][ops["lot"]], np.full(len(ops), count))
        demand, rest = np.zeros(count + 1, dtype=np.int64), np.full(count + 1, NEVER)
        np.add.at(demand, sets, np.tile(part.quantities[counted], 2))
        np.minimum.at(rest, sets, np.tile(least[ops["lot"], ops["stage"]], 2))
        covered = part.times[np.searchsorted(part.totals, demand)] + rest
        ends = np.where(covered < NEVER, np.maximum(ends, covered.astype(np.int64)), ends)
    return ends


def _crew_end(problem: Problem, parcels: _Parcels, stages: list[Stage], members: Ints) -> int:
    """When the crews can have set each kind up once at each stage, at their largest sizes."""
    end = 0
    for crew in problem.crews:
        work = 0.0
        for index in set(crew.stages):
            stage, machines = stages[index], problem.stage_machines[index]
            ready = {problem.machines[machine].loaded for machine in machines}
            ready.update(parcels.kind[parcels.under_way[:, index]].tolist())
            rows = members[parcels.visits[members, index]]
            setups = np.where(
                stage.processing < NEVER, np.minimum(stage.setup, stage.first_setup), NEVER
            )[rows]
            least = dict(
                zip(parcels.kind[rows].tolist(), setups.min(axis=1, initial=NEVER), strict=True)
            )
            work += sum(seconds for kind, seconds in least.items() if kind not in ready)
        end = max(end, int(work / max(crew.size, 1, *(size for _, _, size in crew.sizes))))
    return end
