"""Assumed machines follow their planned queues, as far as the facts let them.

A machine never works ahead of the plan. It waits for its rack, for room in its buffer, and for
the end of a downtime.
"""

from collections import deque
from collections.abc import Callable, Iterable

from scheduling.floor.facts import Facts
from scheduling.floor.ledger import Entry, Places
from scheduling.floor.lot_record import LotRecord
from scheduling.floor.lots import resized
from scheduling.floor.operations import LotKey, Result
from scheduling.floor.state import Feeder, RackState
from scheduling.floor.worktime import WorkTime
from solver.model.problem import FOREVER


class Follower:
    """One assumed machine. Call `work_until` before anything changes it, or its rack."""

    def __init__(
        self,
        machine: str,
        queue: Iterable[Entry],
        feeder: Feeder | None,
        facts: Facts,
        places: Places,
        lots: Callable[[LotKey], LotRecord],
        times: tuple[WorkTime, WorkTime],
    ) -> None:
        self.machine, self.feeder, self.facts = machine, feeder, facts
        self.queue, self.places, self.lots = deque(queue), places, lots
        self.planned, self.actual = times
        self.setup: Entry | None = None
        """The setup that is under way, or that no rack has followed yet."""
        self.setups: list[Entry] = []
        """Earlier setups that no rack followed at once."""
        self.starved = False
        """It is set up for its next rack, which has not arrived."""
        self._since = 0
        """The time at which the rack's `run_left`, or the feeder's `setup_left`, was right."""

    def rack(self) -> tuple[LotRecord, RackState] | None:
        key, number = self.places.on_machine.get(self.machine, (None, 0))
        return None if key is None else ((lot := self.lots(key)), lot.racks[number])

    def resume(self, now: int, setup: Entry | None) -> None:
        """Takes over the floor at `now`. `setup` is the one under way, or just ended."""
        self._since, self.setup = now, setup
        if held := self.rack():
            # Release 0.1.0 closed the operation of a rack that waited on a broken machine.
            held[0].keep_working(held[1].number, now)
        if setup and self.feeder and self.feeder.setup_left:
            setup.start = setup.end = setup.leave = setup.taken = FOREVER

    def due(self) -> int:
        """When the work in hand ends."""
        held = self.rack()
        left = held[1].run_left if held else self.feeder.setup_left if self.feeder else 0
        return self.actual.after(self._since, left) if left else FOREVER

    def work_until(self, now: int) -> None:
        """Does the work in hand up to `now`, which is not after `due`."""
        worked, self._since = self.actual.between(self._since, now), now
        if held := self.rack():
            lot, rack = held
            if rack.run_left > worked:
                lot.racks[rack.number] = rack._replace(run_left=rack.run_left - worked)
            elif rack.run_left:
                self._end(lot, rack, now)
        elif self.feeder and self.feeder.setup_left:
            self.feeder = self.feeder._replace(setup_left=max(self.feeder.setup_left - worked, 0))
            if self.setup and not self.feeder.setup_left:
                self.setup.close(now)

    def move(self, now: int) -> int:
        """Does what can begin now. Returns when to try again, unless something changes before."""
        self.starved = False
        if held := self.rack():
            lot, rack = held
            if rack.run_left or not self.places.has_room(self.machine):
                return FOREVER
            lot.put(rack._replace(machine=None, buffer=self.machine), now)
        if (step := self._next_step(now)) is None:
            return FOREVER
        if self.feeder is None or self.feeder.board != step.lot.board:
            if (begin := self.actual.resumes(max(now, step.setup_start))) > now:
                return begin
            self._set_up(step, now)
        if self.feeder and self.feeder.setup_left:
            return FOREVER
        if (begin := self.actual.resumes(max(now, step.start))) > now:
            return begin
        self._start(step, now)
        return FOREVER

    def mount(self, feeder: Feeder | None, now: int) -> None:
        """Gives the feeder another board, and ends the setup for the old one."""
        if self.setup:
            self.setup.close(now)
            self.setups.append(self.setup)
        self.feeder, self.setup = feeder, None

    def delay(self, seconds: int) -> None:
        """Adds working time to the current rack or setup, or takes some off."""
        if (held := self.rack()) and held[1].run_left:
            lot, rack = held
            lot.racks[rack.number] = rack._replace(run_left=max(rack.run_left + seconds, 1))
        elif self.feeder and self.feeder.setup_left:
            self.feeder = self.feeder._replace(setup_left=max(self.feeder.setup_left + seconds, 1))

    def _next_step(self, now: int) -> Entry | None:
        while self.queue and self._rack_for(self.queue[0], now) is None:
            self.queue.popleft()
        return self.queue[0] if self.queue else None

    def _rack_for(self, step: Entry, now: int) -> RackState | None:
        """The rack of a planned operation, or None if the operation is no longer needed."""
        facts, lot = self.facts, self.lots(step.lot)
        if facts.halts.get(step.lot.order, FOREVER) <= now:
            return None
        if rack := lot.racks.get(step.rack):
            taken = rack.run_left and lot.ahead(rack)[:1] == (step.process,)
            return rack if step.process in lot.ahead(rack) and not taken else None
        uncut = now < facts.cuts.get(step.lot.order, 0)
        size = step.boards if uncut else min(step.boards, lot.unstarted())
        return RackState(step.rack, size) if size else None

    def _set_up(self, step: Entry, now: int) -> None:
        seconds = self.planned.between(step.setup_start, step.start)
        seconds = self.facts.setups.get((*step.lot, step.rack, self.machine), seconds)
        plant, old = self.places.plant, self.feeder.board if self.feeder else None
        if not seconds and self.machine in plant.machine and step.lot.board in plant.board:
            known = old if old in plant.board else None
            seconds = plant.setup_seconds(self.machine, known, step.lot.board)
        self.mount(Feeder(step.lot.board, seconds), now)
        if seconds:
            self.setup = Entry(step.lot, step.rack, 0, step.process, self.machine, now)

    def _start(self, step: Entry, now: int) -> None:
        lot, rack = self.lots(step.lot), self._rack_for(step, now)
        if rack is None or not lot.is_ready(rack, step.process):
            self.starved = True
            return
        self.queue.popleft()
        entry = Entry(step.lot, rack.number, rack.size, step.process, self.machine, now, now)
        if self.setup and not self.actual.between(self.setup.end, now):
            entry.setup_start, self.setup = self.setup.setup_start, None
        self.mount(self.feeder, now)
        seconds = max(self.planned.between(step.start, step.end), 1)
        running = rack._replace(size=step.boards, buffer=None, machine=self.machine)
        lot.put(resized(running._replace(run_left=seconds), rack.size), now, entry)

    def _end(self, lot: LotRecord, rack: RackState, now: int) -> None:
        entry = lot.open[rack.number]
        last = lot.terms.route[-1:] == (entry.process,)
        entry.end, entry.boards = now, rack.size
        entry.result = Result.FINISHED if last else Result.PASSED
        done = rack._replace(done=(*rack.done, entry.process), run_left=0)
        lot.put(done._replace(finished=True, machine=None) if last else done, now)
