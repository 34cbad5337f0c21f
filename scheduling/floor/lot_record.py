"""What each kind of fact does to the racks of one lot."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice

from scheduling.floor import corrections
from scheduling.floor.calendar import instant
from scheduling.floor.facts import Correction, RackEnd
from scheduling.floor.ledger import Entry, Ledger, Places
from scheduling.floor.lots import (
    boards_in,
    by_progress,
    free_numbers,
    passed,
    reconcile,
    resized,
    steps_ahead,
)
from scheduling.floor.operations import LotKey, Result
from scheduling.floor.routings import Route, Terms
from scheduling.floor.state import RackState
from solver.model.problem import FOREVER


class LotRecord(Ledger):
    """An event names no rack, so it takes the rack that is next in line at its process."""

    def __init__(
        self,
        key: LotKey,
        terms: Terms,
        places: Places,
        racks: Iterable[RackState] = (),
        entries: Iterable[Entry] = (),
    ) -> None:
        super().__init__(key, places, racks, entries)
        self.terms, self.plant = terms, places.plant
        self.planned: Mapping[str, Mapping[int, int]] = {}
        """For each machine, the numbers and sizes of the racks that it should take, in order."""
        self.gains: dict[int, int] = {}
        """What each correction, by its id, adds to the finished boards of the operations."""
        self.undone: list[Entry] = []
        """Assumed operations that a count has shown to be still to do."""
        self.overrun = False
        """An event has reported boards that the record already had as done."""
        self.counted: int | None = None
        """The id of the latest count that a planner has made of the lot."""

    @contextmanager
    def as_routed(
        self, former: Sequence[tuple[int, Route]], at: int, process: str
    ) -> Iterator[None]:
        """Applies a fact under the route that the lot had at its time."""
        terms = self.terms
        route = next((route for until, route in former if at < until and process in route), None)
        self.terms = terms._replace(route=route or terms.route)
        yield
        self.terms = terms

    def ahead(self, rack: RackState) -> tuple[str, ...]:
        return steps_ahead(self.plant, self.terms.route, rack) if rack.size else ()

    def unstarted(self) -> int:
        """The boards that are still to be started."""
        return max(self.terms.boards - boards_in(self.racks.values()), 0)

    def is_ready(self, rack: RackState, process: str) -> bool:
        return self.ahead(rack)[:1] == (process,) and not rack.run_left

    def keep_working(self, number: int, at: int) -> None:
        """Opens an operation for a running rack that has none, such as the rest of a split rack."""
        rack = self.racks.get(number)
        if rack and rack.machine and rack.run_left and number not in self.open:
            place = next(iter(self.ahead(rack)), ""), rack.machine
            self.put(rack, at, Entry(self.key, number, rack.size, *place, at, at))

    def next_rack(self, process: str, machine: str, size: int | None = None) -> RackState | None:
        """The rack that a machine of the process takes next, even if it has not arrived there.

        Racks nearer to the process come first, then one of this size, then the one planned for the
        machine. A rack on which another machine of the process is working comes last.
        """
        planned = self.planned.get(machine, {})
        place = {number: place for place, number in enumerate(planned)}

        def turn(rack: RackState) -> tuple[int, ...]:
            away, busy = self.ahead(rack).index(process), bool(rack.run_left)
            near = (busy and not away, away, busy != bool(away))
            return (*near, rack.size != size, place.get(rack.number, len(place)), rack.number)

        owed = [r for r in self.racks.values() if not r.finished and process in self.ahead(r)]
        return min([*owed, *self._new_racks(planned)], key=turn, default=None)

    def hear(self, end: RackEnd) -> None:
        """Moves the boards of a reported rack past its process, and infers what came before."""
        good, process = end.boards, end.process
        if process not in self.terms.route:
            return
        if good is None:
            size = self._expected(process, end.machine) or end.accepted * self._rack_size()
            good = max(size - end.scrap, 0)
        times = end.setup_start, end.start, end.at, end.at
        entry = Entry(self.key, 0, good, process, end.machine, *times, source=end.source)
        entry.result = self._result(process)
        entry.rack, known = self._claim(process, good)
        needed = good - known + end.scrap
        rack = self._gather(process, needed, end.machine, end.start) if needed else None
        missing = max(good - known - (rack.size if rack else 0), 0)
        if missing and (extra := self._overrun(entry, missing, end.accepted)):
            rack = rack or RackState(self._spare_number(), 0)
            rack = rack._replace(size=rack.size + extra)
        if rack is None:
            entry.close(end.at)
            self.entries.append(entry)
            return
        if good > known or not entry.rack:
            entry.rack = rack.number
        self._follow_on(rack, entry)
        self._pass(rack, min(good - known, rack.size), entry)

    def assume(self, entry: Entry, reported_at: frozenset[str]) -> None:
        """Records a past assumed operation again, unless events show that its rack never came."""
        process, route = entry.process, self.terms.route
        if process not in route:
            self.entries.append(entry)
            return
        claimed, known = self._claim(process, entry.boards)
        rack = self.racks.get(entry.rack, RackState(entry.rack, entry.boards))
        if process in reported_at or process not in self.ahead(rack):
            following = self.next_rack(process, entry.machine, entry.boards)
            rack = following or RackState(entry.rack, 0)
        steps = self.ahead(rack)
        if known or not steps or reported_at.intersection(steps[: steps.index(process)]):
            entry.rack, entry.boards = claimed, known
            self.entries += [entry] if known else []
            return
        entry.rack, entry.boards, entry.taken = rack.number, rack.size, FOREVER
        self._pass(rack, rack.size, entry)

    def correct(self, report: Correction, planned: Mapping[int, str]) -> None:
        """Applies a count or a scrap report. `planned` gives each rack's machine at its process."""
        plant, route, process = self.plant, self.terms.route, report.process
        if process not in route:
            return
        finished, before = self._finished(), self._done_at_each_step()
        lot = reconcile(plant, self.key.board, self.terms, self.racks.values())
        self._put_all([*lot.wanted, *lot.spare], report.at)

        def buffer_for(rack: RackState) -> str | None:
            buffer = rack.machine if rack.run_left else planned.get(rack.number)
            spec = plant.machine.get(buffer or "")
            fits = spec and spec.process == process and self.places.has_room(spec.code)
            return buffer if fits else None

        if report.kind == "scrap":
            reached = corrections.scrappable(plant, route, lot.wanted, process)
            self._put_all(corrections.scrapped(reached, report.amount), report.at)
        else:
            old = dict(self.racks)
            last = self._latest_racks(report.machine, before[process] - report.amount)
            turns = by_progress(lot.wanted)
            turns.sort(key=lambda rack: (process in self.ahead(rack), rack.number in last))
            lot = lot._replace(wanted=turns)
            racks = corrections.counted(plant, route, lot, process, report.amount, buffer_for)
            self._put_all(racks, report.at)
            self.counted = report.id
            changed = {number for number, rack in old.items() if self.racks.get(number) != rack}
            for step, lost in (before - self._done_at_each_step()).items():
                undone = self.take_back(step, lost, changed)
                finished -= sum(each.boards for each in undone if each.result == Result.FINISHED)
                self.undone += undone
        self.gains[report.id] = self._finished() - finished

    def _latest_racks(self, machine: str, boards: int) -> set[int]:
        """The racks that hold the last so many boards that the machine was assumed to make."""
        own = [entry for entry in self.entries if entry.assumed and entry.machine == machine]
        racks = set()
        for entry in sorted(own, key=lambda entry: -entry.end):
            if boards > 0:
                racks.add(entry.rack)
            boards -= entry.boards
        return racks

    def _put_all(self, racks: Iterable[RackState], at: int) -> None:
        for rack in racks:
            old = self.racks.get(rack.number)
            if old and old.run_left and rack.buffer == old.machine:
                # A count has ended the operation, and its boards are the count's, not its own.
                self.put(old.set_aside(), at)
            holder = self.places.on_machine.get(rack.machine or "", (self.key, rack.number))
            self.put(rack if holder == (self.key, rack.number) else rack.set_aside(), at)
            self.keep_working(rack.number, at)

    def _finished(self) -> int:
        return boards_in(rack for rack in self.racks.values() if rack.finished)

    def _done_at_each_step(self) -> Counter[str]:
        route, racks = self.terms.route, self.racks.values()
        return Counter({step: boards_in(passed(self.plant, route, racks, step)) for step in route})

    def _result(self, process: str) -> Result:
        return Result.FINISHED if self.terms.route[-1] == process else Result.PASSED

    def _rack_size(self) -> int:
        return self.plant.board[self.key.board].rack_size

    def _new_racks(self, planned: Mapping[int, int]) -> Iterator[RackState]:
        """The racks that could be started next: a full one, the last one, and the planned one."""
        if not (boards := self.unstarted()):
            return
        full = self._rack_size()
        numbers = list(islice(free_numbers(self.racks.values()), -(-boards // full)))
        yield RackState(numbers[0], min(boards, full))
        yield RackState(numbers[-1], boards % full or full)
        if number := next((number for number in planned if number not in self.racks), None):
            yield RackState(number, min(planned[number], boards))

    def _spare_number(self) -> int:
        """A number that no rack of the lot has, or will have."""
        unstarted = -(-self.unstarted() // self._rack_size())
        return next(islice(free_numbers(self.racks.values()), unstarted, None))

    def _expected(self, process: str, machine: str) -> int:
        """The size of the rack that an event means, if it gives no count."""
        for rack in sorted(rack for rack in self.racks.values() if rack.inferred):
            if boards := dict(rack.inferred).get(process):
                return boards
        following = self.next_rack(process, machine)
        if following:
            return following.size
        self.overrun = True
        assumed = (e.boards for e in self.entries[::-1] if e.assumed and e.process == process)
        return next(assumed, 0)

    def _claim(self, process: str, boards: int) -> tuple[int, int]:
        """Matches boards with those already inferred to be done. Returns a rack and how many."""
        number, claimed = 0, 0
        for rack in sorted(rack for rack in self.racks.values() if rack.inferred):
            inferred = dict(rack.inferred)
            if share := min(inferred.get(process, 0), boards - claimed):
                inferred[process] -= share
                number, claimed = number or rack.number, claimed + share
                left = tuple(step for step in inferred.items() if step[1])
                self.racks[rack.number] = rack._replace(inferred=left)
        return number, claimed

    def _gather(self, process: str, boards: int, machine: str, at: int) -> RackState | None:
        """Makes up a rack of so many boards, or of as many as have yet to pass the process."""
        lot, number = self.places.on_machine.get(machine, (None, 0))
        here = self.racks[number] if lot == self.key and self.racks[number].run_left else None
        if (rack := here or self.next_rack(process, machine, boards)) is None:
            return None
        if rack.size > boards and rack.done:
            self.put(RackState(self._spare_number(), rack.size - boards, rack.done), at)
        rack = resized(rack, min(rack.size, boards))
        inferred = Counter(dict(rack.inferred)) + self._skipped(rack, process, rack.size)
        # Marked as done, so that the rack cannot be taken twice while more boards are found.
        held = rack._replace(done=(*rack.done, process))
        self.racks[held.number] = held
        while held.size < boards and (donor := self.next_rack(process, machine)):
            share = min(donor.size, boards - held.size)
            inferred += self._skipped(donor, process, share)
            if donor.started:
                self.put(resized(donor, donor.size - share), at)
            self.racks[held.number] = held = held._replace(size=held.size + share)
        return rack._replace(size=held.size, inferred=tuple(inferred.items()))

    def _skipped(self, rack: RackState, process: str, boards: int) -> Counter[str]:
        """The earlier steps that nothing has recorded for boards that have reached the process."""
        steps = self.ahead(rack)
        return Counter(dict.fromkeys(steps[bool(rack.run_left) : steps.index(process)], boards))

    def _overrun(self, entry: Entry, boards: int, accepted: bool) -> int:
        """Settles reported boards for which the lot has no rack left. Returns those that are new.

        They replace work that was only assumed. Otherwise a planner's count already has them.
        """
        self.overrun = True
        for replaced in self.take_back(entry.process, boards):
            entry.rack, boards = replaced.rack, boards - replaced.boards
        if self.counted is None or accepted:
            return boards
        if entry.result == Result.FINISHED:
            self.gains[self.counted] -= boards
        return 0

    def _follow_on(self, rack: RackState, entry: Entry) -> None:
        """Fits a reported operation behind the one that holds its rack."""
        if (held := self.open.get(rack.number)) is None:
            return
        if held.machine == entry.machine:
            self.entries.remove(self.open.pop(rack.number))
            return
        if held.end == FOREVER and held.process != entry.process:
            held.end = min(max(entry.start, held.start), entry.end)
            held.result = Result.NOTHING if self._was_down(held) else Result.PASSED
        if held.end != FOREVER and entry.start < held.end:
            arrived = min(held.end, entry.end)
            entry.setup_start = arrived if entry.setup_start == entry.start else entry.setup_start
            entry.start = arrived

    def _was_down(self, entry: Entry) -> bool:
        """Whether the operation's machine was down at its end."""
        end = instant(entry.end)
        stops = (stop for stop in self.plant.downtime if stop.machine == entry.machine)
        return any(stop.start < end and (stop.end is None or end <= stop.end) for stop in stops)

    def _pass(self, rack: RackState, boards: int, entry: Entry) -> None:
        """Puts a rack behind its operation's machine, even if that buffer is full."""
        steps = self.ahead(rack._replace(size=1))
        done = (*rack.done, *steps[: steps.index(entry.process) + 1])
        last = entry.process == self.terms.route[-1]
        after = RackState(rack.number, boards, done, last, None if last else entry.machine)
        after = after._replace(inferred=rack.inferred) if boards else RackState(rack.number, 0)
        self.put(after, entry.start, entry)
