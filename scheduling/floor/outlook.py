"""What is left of a plan once the floor has departed from it, and when that work can be done."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from scheduling.floor.calendar import Hours
from scheduling.floor.facts import Facts
from scheduling.floor.operations import LotKey, Operations, indices, joined
from scheduling.floor.replay import Record
from scheduling.floor.state import Feeder
from scheduling.floor.worktime import WorkTimes
from solver.model.problem import FOREVER
from solver.model.schedule import Ints

RACK_BITS = 32


class Outlook:
    def __init__(self, plan: Operations, planned: Hours, record: Record, facts: Facts) -> None:
        self.plan, self.record, self.facts = plan, record, facts
        self.planned = WorkTimes(planned)
        self.rest = _still_to_do(plan, record, facts)
        """The operations that are left, by lot, rack and process, with their planned times."""

    @cached_property
    def heads(self) -> dict[str, int]:
        """The row of `rest` that each machine should be working on, or do next."""
        rest = self.rest
        soonest = np.full(len(rest.machines), np.iinfo(np.int64).max)
        np.minimum.at(soonest, rest.machine, rest.start)
        rows = np.flatnonzero(rest.start == soonest[rest.machine])
        firsts = rows[np.unique(rest.machine[rows], return_index=True)[1]].tolist()
        return {rest.machines[rest.machine[row]]: row for row in firsts}

    @cached_property
    def strayed(self) -> dict[str, LotKey]:
        """The machines that have turned to a lot out of its turn, or to another machine's."""
        plan, rest, found = self.plan, self.rest, {}
        machines = indices(list(self.facts.last_events), plan.machines)
        for index, (machine, event) in zip(machines, self.facts.last_events.items(), strict=True):
            if event and event.new and event.lot in self.facts.terms:
                rows = plan.rows_of(event.lot)
                own = rows[plan.machine[rows] == index]
                head = self.heads.get(machine)
                due = FOREVER - 1 if head is None else rest.start[head]
                if plan.start[own].min(initial=FOREVER) > due:
                    found[machine] = event.lot
        return found

    @cached_property
    def feeders(self) -> dict[str, Feeder]:
        """The feeders, with the setups inferred that follow the last rack a machine has reported.

        Otherwise every new plan would have a machine that reports only ends begin its setup again.
        """
        rest, facts, now = self.rest, self.facts, self.record.at
        feeders = dict(self.record.floor.feeders)
        for machine, event in facts.last_events.items():
            head = self.heads.get(machine)
            if head is None or not event or event.kind != "end" or machine in self.strayed:
                continue
            board, feeder = rest.lots[rest.lot[head]].board, feeders.get(machine)
            if feeder and feeder.board == board and not feeder.setup_left:
                continue
            planned = int(rest.setup_start[head])
            seconds = self.planned[machine].between(planned, int(rest.start[head]))
            worked = facts.times[machine].between(max(planned, event.at), now)
            if seconds and worked > 0:
                feeders[machine] = Feeder(board, max(seconds - worked, 0))
        return feeders

    def timed(self, times: WorkTimes) -> Operations:
        """The rest, pushed later as far as it must be. Work that can never end is left out.

        This is an estimate for the time until the next plan: it lets buffers overflow.
        """
        rest, now = self.rest, self.record.at
        work = rest.take(np.arange(len(rest)))
        turn, run_left = self._follow_machines(work)
        follows = (np.diff(work.lot, prepend=-1) | np.diff(work.rack, prepend=-1)) == 0
        for machine in _upstream_first(work):
            code = work.machines[machine]
            rows = np.flatnonzero(work.machine == machine)
            rows = rows[np.lexsort((rest.start[rows], turn[rows]))]
            arrives = np.where(follows[rows], work.end[rows - 1], now)
            work.end[rows[arrives >= FOREVER]] = FOREVER
            rows, arrives = rows[arrives < FOREVER], arrives[arrives < FOREVER]
            if not len(rows):
                continue
            setups, runs = self._durations(code, rows, run_left)
            time, planned = times[code], np.where(turn[rows] < 0, now, rest.start[rows])
            earliest = time.elapsed(np.maximum(np.maximum(arrives, planned), now))
            busy = np.cumsum(setups + runs)
            free = time.elapsed(np.array([now]))[0]
            ends = busy + np.maximum.accumulate(np.maximum(earliest + runs - busy, free))
            work.end[rows] = time.moments(ends, ending=True)
            work.start[rows] = time.moments(ends - runs, ending=False)
            work.setup_start[rows] = time.moments(ends - runs - setups, ending=False)
            following = np.append(work.setup_start[rows[1:]], FOREVER)
            work.leave[rows] = np.maximum(np.minimum(rest.leave[rows], following), work.end[rows])
        goes_on = np.roll(follows, -1) & (np.roll(work.end, -1) < FOREVER)
        next_start = np.roll(work.start, -1)
        leave = np.where(goes_on, np.minimum(work.leave, next_start), work.leave)
        work = replace(work, leave=leave, taken=np.where(goes_on, next_start, leave))
        return work if (ends_ever := work.end < FOREVER).all() else work.take(ends_ever)

    def _follow_machines(self, work: Operations) -> tuple[Ints, Mapping[int, int]]:
        """Gives each machine the lot and the rack that it really has.

        Returns a turn for each row, negative if it goes ahead of the queue, and the seconds left
        of the rows that are under way.
        """
        plant, floor = self.facts.plant, self.record.floor
        turn, run_left = np.zeros(len(work), dtype=np.int64), {}
        for machine, key in self.strayed.items():
            rows = self._rows_at(machine, key)
            if len(rows) and not work.on(machine)[rows].any():
                other = work.machine[rows[np.argmin(work.start[rows])]]
                feeder = floor.feeders.get(work.machines[other])
                if not (plant.obstacle(machine, key.board) or (feeder and feeder[0] == key.board)):
                    work.machine[rows[work.machine[rows] == other]] = work.machines.index(machine)
            turn[rows[work.on(machine)[rows]]] = -1
        for key, rack in floor.placed():
            if rack.machine and rack.run_left:
                rows = self._rows_at(rack.machine, key)
                for row in rows[work.rack[rows] == rack.number].tolist():
                    work.machine[row], turn[row] = work.machines.index(rack.machine), -2
                    run_left[row] = rack.run_left
        return turn, run_left

    def _rows_at(self, machine: str, key: LotKey) -> Ints:
        """The rows of a lot at the machine's process."""
        rest, spec = self.rest, self.facts.plant.machine.get(machine)
        if spec is None or machine not in rest.machines:
            return np.zeros(0, dtype=np.int64)
        rows = rest.rows_of(key)
        return np.asarray(rows[rest.process[rows] == indices([spec.process], rest.processes)[0]])

    def _durations(self, machine: str, rows: Ints, left: Mapping[int, int]) -> tuple[Ints, Ints]:
        """The working seconds of the setup and of the rack, for each row of a machine's queue."""
        rest, time, now = self.rest, self.planned[machine], self.record.at
        moments = np.stack((rest.setup_start[rows], rest.start[rows], rest.end[rows]))
        if machine in self.facts.reporting and moments[2, 0] > now and moments[0, 0] < now:
            # Only its end may be reported, so the first rack is taken to be on time until then.
            moments[:, 0] = np.maximum(moments[:, 0], now)
        setups, runs = np.diff(time.elapsed(moments), axis=0)
        runs = np.where(runs > 0, runs, np.maximum(moments[2] - moments[1], 1))
        feeder, first = self.feeders.get(machine), int(rows[0])
        if first in left:
            setups[0], runs[0] = 0, left[first]
        elif feeder and feeder.board == rest.lots[rest.lot[first]].board:
            setups[0] = feeder.setup_left
        return setups, runs


def _upstream_first(work: Operations) -> list[int]:
    """The machines that have work, in the order of their processes."""
    machines, rows = np.unique(work.machine, return_index=True)
    return list(machines[np.argsort(work.process[rows], kind="stable")].tolist())


def _still_to_do(plan: Operations, record: Record, facts: Facts) -> Operations:
    work = plan
    if record.undone:
        work = joined(plan, record.undone)
        work = work.take(np.lexsort((work.process, work.rack, work.lot)))
    racks = work.lot << RACK_BITS | work.rack
    stage = {code: index + 1 for index, code in enumerate(work.processes)}
    lot = {key: index for index, key in enumerate(work.lots)}
    started = sorted(
        (
            lot[key] << RACK_BITS | rack.number,
            FOREVER if rack.finished or not rack.size else stage.get("".join(rack.done[-1:]), 0),
            rack.size,
        )
        for key, each in record.floor.racks.items()
        if key in lot
        for rack in each
    )
    known, stages, sizes = np.array([*started, (np.iinfo(np.int64).max, 0, 0)], dtype=np.int64).T
    place = np.searchsorted(known, racks)
    begun = known[place] == racks
    repeated = (np.diff(racks, prepend=-1) | np.diff(work.process, prepend=-1)) == 0
    halted = work.of_lots({key for key in work.lots if key.order in facts.halts})
    work = replace(work, boards=np.where(begun, sizes[place], work.boards))
    work = replace(work, source=np.zeros_like(work.source))
    return work.take(~(begun & (work.process < stages[place])) & ~repeated & ~halted)
