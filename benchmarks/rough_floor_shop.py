"""A floor that follows its queues, but not the standard times. It shares no code with the forecast.

It knows the rules of a plant without kept reels, crews, machine hours or stock. Its times are shift
seconds since the first planning time.
"""

import heapq
import math
import random
from collections import deque
from dataclasses import dataclass, field, replace

import numpy as np

from solver import FOREVER, Lot, Machine, Problem, Rack, Schedule
from solver.engine.calendar import Calendar
from solver.model.schedule import COLUMNS, Ints

Span = tuple[int, int]
FAILURES_UNTIL = 4000 * 3600


@dataclass(eq=False)
class _Rack:
    number: int
    lot: int
    size: int
    stages: deque[int]
    """Those that it has yet to pass."""
    at: "_Machine | None" = None
    """The machine that works on it, or that it waits behind."""


@dataclass(eq=False)
class _Machine:
    number: int
    spec: Machine
    failures: list[Span]
    stops: list[Span]
    """Failures and booked downtime, by start."""
    queue: deque[_Rack] = field(default_factory=deque)
    loaded: int | None = None
    running: _Rack | None = None
    busy_until: int = 0
    holding: int = 0
    """Finished racks in its buffer, or on it."""

    def ends(self, start: int, work: int) -> int:
        for down, up in self.stops:
            if start + work <= down:
                break
            if up > start:
                start, work = up, work - max(down - start, 0)
        return start + work

    def work_left(self, now: int) -> int:
        left = 0
        for down, up in self.stops:
            if down >= self.busy_until:
                break
            left, now = left + max(down - now, 0), max(now, up)
        return max(left + self.busy_until - now, 1)


class RoughFloor:
    """`problem` must start from an empty floor. Its variability is what really happens."""

    def __init__(self, problem: Problem, seed: int) -> None:
        assert problem.variability
        self.first, self.seed, self.calendar = problem, seed, Calendar(problem.shifts)
        self.noise = problem.variability.by_machine(len(problem.machines))
        self.machines = [self._machine(number) for number in range(len(problem.machines))]
        sizes = [(i, rack.size) for i, lot in enumerate(problem.lots) for rack in lot.racks]
        routes = [problem.route(lot.kind) for lot in problem.lots]
        self.racks = [
            _Rack(number, lot, size, deque(routes[lot])) for number, (lot, size) in enumerate(sizes)
        ]
        self.releases = self.calendar.shift_seconds([o.release for o in problem.orders]).tolist()
        self.now = self.setup_seconds = 0
        self.ends = np.zeros(len(problem.orders), dtype=np.int64)
        self._events: list[tuple[int, int]] = []
        self._next_machine: dict[tuple[int, int], _Machine] = {}
        self._plan = np.zeros((len(COLUMNS) - 1, 0), dtype=np.int64)
        """The last plan's columns, with a rack's number for its lot and rack, in clock seconds."""
        draws = np.random.default_rng(seed)
        self._standards = draws.standard_normal((problem.kinds, len(self.machines)))
        self._runs = draws.standard_normal((len(self.racks), problem.stages))
        self._setups = draws.standard_normal((len(problem.lots), len(self.machines)))

    @property
    def clock(self) -> int:
        return int(self.calendar.starting(np.array(self.now)))

    def unfinished(self) -> list[_Rack]:
        return [rack for rack in self.racks if rack.stages]

    def problem(self, frozen_seconds: int) -> Problem:
        """The truth about now. A machine that has failed is known to be down until its repair."""
        clock, first = self.clock, self.first
        racks: dict[int, list[Rack]] = {}
        for rack in self.unfinished():
            racks.setdefault(rack.lot, []).append(self._state(rack))
        return replace(
            first,
            machines=tuple(self._seen(machine, clock) for machine in self.machines),
            orders=tuple(
                replace(o, release=o.release - clock, due=None if o.due is None else o.due - clock)
                for o in first.orders
            ),
            lots=tuple(
                Lot(first.lots[lot].order, first.lots[lot].kind, tuple(states))
                for lot, states in racks.items()
            ),
            shifts=first.shifts and _from(clock, first.shifts),
            previous=self._previous(clock) or None,
            frozen_until=frozen_seconds,
        )

    def follow(self, plan: Schedule) -> None:
        """Takes up a plan for `problem()`. A rack that it moves off a machine is done again."""
        numbers, lots, _ = self._indices()
        racks = numbers[np.searchsorted(lots, plan.lot) + plan.rack]
        times = [getattr(plan, name) + self.clock for name in COLUMNS[4:]]
        self._plan = np.array([racks, plan.stage, plan.machine, *times])
        for machine in self.machines:
            machine.queue.clear()
        for number, stage, on in self._plan[:3, np.argsort(plan.start)].T.tolist():
            rack, machine = self.racks[number], self.machines[on]
            self._next_machine[number, stage] = machine
            if rack.at and rack.at.running is rack and rack.stages[0] == stage:
                if rack.at is machine:
                    continue
                rack.at.running, rack.at.busy_until, rack.at = None, self.now, None
            machine.queue.append(rack)
        for machine in self.machines:
            heapq.heappush(self._events, (self.now, machine.number))

    def work(self, seconds: int = FOREVER) -> None:
        until = self.now + seconds
        while self._events and self._events[0][0] <= until:
            self.now, number = heapq.heappop(self._events)
            if (machine := self.machines[number]).busy_until <= self.now:
                self._finish(machine)
                self._begin(machine)
        if not self._events and self.unfinished():
            raise RuntimeError(f"the floor is stuck at {self.now} shift seconds")
        self.now = until

    def _finish(self, machine: _Machine) -> None:
        if (rack := machine.running) is None:
            return
        machine.running = None
        rack.stages.popleft()
        if rack.stages:
            machine.holding += 1
            self._wake(self._next_machine[rack.number, rack.stages[0]], self.now)
        else:
            self.ends[self.first.lots[rack.lot].order] = self.now

    def _begin(self, machine: _Machine) -> None:
        places = math.inf if machine.spec.buffer is None else machine.spec.buffer
        if not machine.queue or machine.holding > places:
            return
        rack, number = machine.queue[0], machine.number
        lot, noise = self.first.lots[rack.lot], self.noise[number]
        if machine.loaded != lot.kind:
            standard = self.first.setup_time(number, machine.loaded, lot.kind)
            work = round(standard * _factor(noise["setup_noise"], self._setups[rack.lot, number]))
            machine.loaded = lot.kind
            self.setup_seconds += work
        elif rack.stages[0] != machine.spec.stage:
            return
        elif self.releases[lot.order] > self.now:
            self._wake(machine, self.releases[lot.order])
            return
        else:
            if rack.at:
                rack.at.holding -= 1
                self._wake(rack.at, self.now)
            rack.at, machine.running = machine, machine.queue.popleft()
            seconds = rack.size * self.first.board_seconds[lot.kind, number]
            seconds *= _factor(noise["standard_error"], self._standards[lot.kind, number])
            seconds *= _factor(noise["run_noise"], self._runs[rack.number, rack.stages[0]])
            work = math.ceil(seconds) + self.first.transfer
        machine.busy_until = machine.ends(self.now, work)
        self._wake(machine, machine.busy_until)

    def _wake(self, machine: _Machine, time: int) -> None:
        heapq.heappush(self._events, (time, machine.number))

    def _machine(self, number: int) -> _Machine:
        spec, noise = self.first.machines[number], self.noise[number]
        draws, failures, up = random.Random(f"failures {self.seed} {number}"), [], 0
        while noise["repair"] and noise["between_failures"] < math.inf and up < FAILURES_UNTIL:
            down = up + round(draws.expovariate(1 / noise["between_failures"]))
            up = down + math.ceil(draws.expovariate(1 / noise["repair"]))
            failures.append((down, up))
        return _Machine(
            number, spec, failures, sorted(failures + self.calendar.stops(spec.downtime))
        )

    def _state(self, rack: _Rack) -> Rack:
        stage, at = rack.stages[0], rack.at
        if at and at.running is rack:
            return Rack(rack.size, stage=stage, machine=at.number, run_left=at.work_left(self.now))
        return Rack(rack.size, stage=stage, buffer=at.number if at else None)

    def _seen(self, machine: _Machine, clock: int) -> Machine:
        repairs = [up for down, up in machine.failures if down <= self.now < up]
        stops = [(clock, int(self.calendar.ending(np.array(up)))) for up in repairs]
        setting_up = machine.busy_until > self.now and machine.running is None
        return replace(
            machine.spec,
            downtime=_from(clock, (*machine.spec.downtime, *stops)),
            loaded=machine.loaded,
            setup_left=machine.work_left(self.now) if setting_up else 0,
        )

    def _indices(self) -> tuple[Ints, Ints, Ints]:
        """Of each unfinished rack: its number, its lot in `problem()`, and its next stage."""
        rows = [(rack.number, rack.lot, rack.stages[0]) for rack in self.unfinished()]
        numbers, lots, stages = np.array(rows).T
        return numbers, np.unique(lots, return_inverse=True)[1], stages

    def _previous(self, clock: int) -> Schedule:
        numbers, lots, stages = self._indices()
        plan = self._plan[:, np.isin(self._plan[0], numbers)]
        place = np.searchsorted(numbers, plan[0])
        racks = place - np.searchsorted(lots, lots[place])
        whole = Schedule(lots[place], racks, plan[1], plan[2], *np.maximum(plan[3:] - clock, 0))
        return whole.take(plan[1] >= stages[place])


def _factor(cv: float, normal: float) -> float:
    """A lognormal factor with mean 1."""
    variance = math.log1p(cv * cv)
    return math.exp(math.sqrt(variance) * normal - variance / 2)


def _from(clock: int, spans: tuple[Span, ...]) -> tuple[Span, ...]:
    return tuple((max(start - clock, 0), end - clock) for start, end in spans if end > clock)
