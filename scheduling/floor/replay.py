"""Derives the floor from a plan and from the facts that have become known since it was made."""

import heapq
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from scheduling.floor.calendar import Hours
from scheduling.floor.facts import Correction, Facts, LastEvent, LotPast, RackEnd
from scheduling.floor.following import Follower
from scheduling.floor.ledger import Entry, Places, as_operations
from scheduling.floor.lot_record import LotRecord
from scheduling.floor.operations import LotKey, Operations, joined
from scheduling.floor.recount import recount
from scheduling.floor.routings import Terms
from scheduling.floor.state import Feeder, Floor, RackState
from scheduling.floor.worktime import WorkTimes, rack_seconds
from solver.model.problem import FOREVER

LEAST_LEFT = 60
"""Reported work that takes longer than its standard is expected to need so many seconds more."""
Pasts = Callable[[Collection[LotKey]], Mapping[LotKey, LotPast]]


@dataclass(frozen=True, eq=False)
class Record:
    """What has happened on the floor up to a moment."""

    at: int
    floor: Floor
    begun: Operations
    """The operations that the history does not hold yet, cut off at `at`."""
    revised: frozenset[LotKey] = frozenset()
    """The lots that have all their operations in `begun`. What the history has of them is void."""
    gains: Mapping[int, int] = field(default_factory=dict)
    """What corrections, by their id, add to the finished boards of the operations."""
    undone: Operations = field(default_factory=Operations)
    """Assumed operations that a count has shown to be still to do."""


def replay(
    start: Record, plan: Operations, planned: Hours, facts: Facts, pasts: Pasts, now: int
) -> Record:
    """The record at `now`. Up to `start`, the plan was followed and no new fact applies."""
    late = set(facts.late)
    counted = {report.lot for report in facts.corrections if report.kind == "progress"}
    while True:
        run = _Replay(start, plan, facts, pasts(late | counted), late)
        run.follow(plan.take(plan.setup_start < now), WorkTimes(planned))
        run.run(now)
        # An event that replaces assumed work may replace some that is already in the history.
        overrun = {key for key, lot in run.lots.items() if lot.overrun} - late
        if not overrun:
            return run.record(now)
        late |= overrun


class _Replay:
    def __init__(
        self,
        start: Record,
        plan: Operations,
        facts: Facts,
        pasts: Mapping[LotKey, LotPast],
        late: set[LotKey],
    ) -> None:
        self.start, self.facts, self.pasts, self.late = start, facts, pasts, late
        self.plan = plan
        self.places, self.times = Places(facts.plant), facts.times
        self.feeders = dict(start.floor.feeders)
        self.followers: dict[str, Follower] = {}
        self.lots: dict[LotKey, LotRecord] = {}
        self.setups: list[Entry] = []
        self.holding: set[str] = set()
        """The reported machines that had started a rack at the start."""
        self.mounted: dict[str, int] = {}
        """When each machine's feeder was last reported by a planner."""
        self.lot_index = {key: index for index, key in enumerate(start.begun.lots)}
        self.plan_index = {key: index for index, key in enumerate(plan.lots)}
        self.heard = {event.lot for event in (*facts.ends, *facts.last_events.values()) if event}
        for key in sorted({*pasts, *(key for key, _ in start.floor.placed())}):
            self.lot(key)

    def lot(self, key: LotKey) -> LotRecord:
        if key not in self.lots:
            self.lots[key] = self._open(key)
        return self.lots[key]

    def _open(self, key: LotKey) -> LotRecord:
        begun, past = self.start.begun, self.pasts.get(key)
        own = begun.take((begun.lot == self.lot_index.get(key, -1)) & ~begun.bare_setups())
        entries = Entry.all_of(own) + (Entry.all_of(past.operations) if past else [])
        known = self.start.floor.racks.get(key, ())
        racks = self._without_reported_starts(known, entries)
        terms = self.facts.terms.get(key) or self.facts.dropped.get(key, Terms(0, ()))
        if not (past and key in self.late):
            lot = LotRecord(key, terms, self.places, racks, entries)
            lot.planned = self._racks_by_machine(key, []) if key in self.heard else {}
            return lot
        again = LotRecord(key, terms, Places(self.facts.plant))
        again.planned = self._racks_by_machine(key, entries)
        past = replace(past, former_routes=self.facts.former_routes.get(key, ()))
        recount(again, past, entries, [rack for rack in racks if rack in known], self.start.at)
        lot = LotRecord(key, terms, self.places, again.racks.values(), again.entries)
        lot.planned, lot.gains, lot.counted = again.planned, again.gains, again.counted
        return lot

    def _racks_by_machine(self, key: LotKey, past: list[Entry]) -> dict[str, dict[int, int]]:
        """The racks that each machine has had, and then those planned for it, with their sizes."""
        planned = Entry.all_of(self.plan.take(self.plan.lot == self.plan_index.get(key, -1)))
        racks: dict[str, dict[int, int]] = {}
        for entries in (past, planned):
            for entry in sorted(entries, key=lambda entry: entry.start):
                if entry.boards and entry.rack:
                    racks.setdefault(entry.machine, {}).setdefault(entry.rack, entry.boards)
        return racks

    def _without_reported_starts(
        self, racks: tuple[RackState, ...], entries: list[Entry]
    ) -> list[RackState]:
        """Takes racks off reported machines, so that only the order of the ends moves them."""
        started = {(e.rack, e.machine): e for e in entries if e.source and not e.result}
        held = [rack for rack in racks if rack.run_left and (rack.number, rack.machine) in started]
        for rack in held:
            entries.remove(started[rack.number, rack.machine or ""])
            self.holding.add(rack.machine or "")
        free = (rack.set_aside() if rack in held else rack for rack in racks)
        return [rack for rack in free if rack.started]

    def follow(self, plan: Operations, planned: WorkTimes) -> None:
        """Gives each assumed machine the operations that it has yet to start."""
        start, queues = self.start, dict[str, list[Entry]]()
        for step in Entry.all_of(plan.take(plan.start >= start.at)):
            queues.setdefault(step.machine, []).append(step)
        setups = Entry.all_of(start.begun.take(start.begun.bare_setups()))
        latest = {setup.machine: setup for setup in sorted(setups, key=lambda s: s.setup_start)}
        for machine in {*queues, *self.places.on_machine, *self.feeders}:
            if self.facts.reporting.get(machine, FOREVER) <= start.at:
                continue
            queue = sorted(queues.get(machine, ()), key=lambda step: (step.start, step.end))
            feeder, times = self.feeders.get(machine), (planned[machine], self.times[machine])
            follower = Follower(machine, queue, feeder, self.facts, self.places, self.lot, times)
            setup = latest.get(machine)
            if setup and not (feeder and feeder.setup_left) and setup.end < start.at:
                setup = None
            follower.resume(start.at, setup)
            self.followers[machine] = follower
        resumed = {follower.setup for follower in self.followers.values()}
        self.setups = [setup for setup in setups if setup not in resumed]
        self.followers = dict(sorted(self.followers.items()))

    def run(self, now: int) -> None:
        """At one moment, work ends first, then facts apply, and then racks move.

        A move that is due exactly at `now` has not happened, as in `follow_plan`.
        """
        facts, moment = self._facts_by_time(now), self.start.at
        wakes = [(moment, machine) for machine in self.followers]
        while moment <= now:
            woken = set()
            while wakes and wakes[0][0] <= moment:
                woken.add(heapq.heappop(wakes)[1])
            everyone = moment in facts or moment == now
            for machine in self.followers.keys() if everyone else woken & self.followers.keys():
                self.followers[machine].work_until(moment)
            for apply in facts.pop(moment, ()):
                apply(moment)
            if moment == now:
                break
            for wake in self._move(set(self.followers) if everyone else woken, moment) - {*wakes}:
                heapq.heappush(wakes, wake)
            moment = min(wakes[0][0] if wakes else now, next(iter(facts), now), now)
        for machine, event in self.facts.last_events.items():
            self._show_last_event(machine, event, now)

    def _move(self, machines: set[str], now: int) -> set[tuple[int, str]]:
        """Lets machines move until none can, and returns when each must be woken."""
        wakes = set()
        machines = machines | {code for code, each in self.followers.items() if each.starved}
        while machines := machines & self.followers.keys():
            self.places.freed.clear()
            for machine in sorted(machines):
                follower = self.followers[machine]
                follower.work_until(now)
                wakes.add((min(follower.move(now), follower.due()), machine))
            machines = set(self.places.freed)
        return {wake for wake in wakes if wake[0] < FOREVER}

    def _facts_by_time(self, now: int) -> dict[int, list[Callable[[int], None]]]:
        facts, timed = self.facts, dict[int, list[Callable[[int], None]]]()
        steps = [
            *((at, partial(self._stop_assuming, code)) for code, at in facts.reporting.items()),
            *((end.at, partial(self._hear, end)) for end in facts.ends),
            *((report.at, partial(self._correct, report)) for report in facts.corrections),
            *((at, partial(self._halt, order)) for order, at in facts.halts.items()),
        ]
        for at, apply in sorted(steps, key=lambda step: step[0]):
            timed.setdefault(min(max(at, self.start.at), now), []).append(apply)
        return timed

    def _stop_assuming(self, machine: str, now: int) -> None:
        if follower := self.followers.pop(machine, None):
            self._retire(follower, now)

    def _retire(self, follower: Follower, now: int) -> None:
        follower.mount(follower.feeder, now)
        self.setups += follower.setups
        self._mount(follower.machine, follower.feeder, now)

    def _hear(self, end: RackEnd, now: int) -> None:
        lot = self.lot(end.lot)
        self._clear(end.machine, end.lot.board, now)
        with lot.as_routed(self.facts.former_routes.get(end.lot, ()), end.at - 1, end.process):
            lot.hear(end)
        self._mount(end.machine, Feeder(end.lot.board), now)

    def _halt(self, order: str, now: int) -> None:
        for key, lot in self.lots.items():
            if key.order == order:
                lot.set_aside(now)

    def _correct(self, report: Correction, now: int) -> None:
        machine = report.machine
        if report.kind == "feeder":
            self._clear(machine, report.board, now)
            self._mount(machine, Feeder(report.board) if report.board else None, now)
            self.mounted[machine] = now
        elif report.kind == "delay":
            if follower := self.followers.get(machine):
                follower.delay(report.amount)
        else:
            rows = self.plan.of_order(report.order).rows()
            here = (report.board, report.process)
            planned = {row.rack: row.machine for row in rows if (row.board, row.process) == here}
            lot, former = self.lot(report.lot), self.facts.former_routes.get(report.lot, ())
            with lot.as_routed(former, report.at, report.process):
                lot.correct(report._replace(at=now), planned)

    def _clear(self, machine: str, board: str, now: int) -> None:
        """Sets aside the machine's rack, unless it is of this board."""
        key, number = self.places.on_machine.get(machine, (None, 0))
        if key and key.board != board:
            self.lots[key].put(self.lots[key].racks[number].set_aside(), now)

    def _mount(self, machine: str, feeder: Feeder | None, now: int) -> None:
        if follower := self.followers.get(machine):
            follower.mount(feeder, now)
        elif feeder:
            self.feeders[machine] = feeder
        else:
            self.feeders.pop(machine, None)

    def _show_last_event(self, machine: str, event: LastEvent | None, now: int) -> None:
        """Gives a reported machine the feeder, and the setup or rack, that it last spoke of."""
        plant, old = self.facts.plant, self.feeders.get(machine)
        if machine in self.followers or (event and event.at <= self.mounted.get(machine, -1)):
            return
        if event is None or event.lot.board not in plant.board:
            self.feeders.pop(machine, None)
            return
        board, time = event.lot.board, self.times[machine]
        if event.kind == "setup-start" and (event.new or (old and old.setup_left)):
            left, since = (old.setup_left if old else 0), self.start.at
            if not (old and old.board == board):
                before = old.board if old and old.board in plant.board else None
                left, since = plant.setup_seconds(machine, before, board), event.at
            left = max(left - time.between(since, now), LEAST_LEFT)
            self.feeders[machine] = Feeder(board, left)
        elif event.new:
            self.feeders[machine] = Feeder(board)
        if event.new:
            self._clear(machine, board, now)
        if event.kind == "start" and (event.new or machine in self.holding):
            self._take_rack(machine, event, now)

    def _take_rack(self, machine: str, event: LastEvent, now: int) -> None:
        plant, lot = self.facts.plant, self.lot(event.lot)
        process = plant.machine[machine].process
        if machine in self.places.on_machine or process not in lot.terms.route:
            return
        if (rack := lot.next_rack(process, machine)) and lot.is_ready(rack, process):
            standard = rack_seconds(plant, machine, event.lot.board, rack.size)
            left = max(standard - self.times[machine].between(event.at, now), LEAST_LEFT)
            entry = Entry(event.lot, rack.number, rack.size, process, machine, event.at, event.at)
            entry.source = event.source
            lot.put(rack._replace(buffer=None, machine=machine, run_left=left), event.at, entry)

    def record(self, now: int) -> Record:
        for machine in list(self.followers):
            self._stop_assuming(machine, now)
        lots, begun = self.lots.values(), self.start.begun
        entries = [*self.setups, *(entry for lot in lots for entry in lot.entries)]
        for entry in entries:
            entry.close(now)
        untouched = np.array([key not in self.lots for key in begun.lots], dtype=np.bool_)
        floor = self.start.floor.with_lots({lot.key: lot.racks.values() for lot in lots})
        return Record(
            at=now,
            floor=replace(floor, feeders=self.feeders),
            begun=joined(
                begun.take(untouched[begun.lot] & ~begun.bare_setups()), as_operations(entries)
            ),
            revised=frozenset(self.pasts),
            gains={pk: boards for lot in lots for pk, boards in lot.gains.items()},
            undone=as_operations([entry for lot in lots for entry in lot.undone]),
        )
