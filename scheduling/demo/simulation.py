"""A floor on which machines work through their queues, with noise, and send events.

It obeys the rules on setups, hours, downtime and buffers. Crews and stock are left to the queues'
times. Nothing here uses the database.
"""

import heapq
import math
import zlib
from collections import deque
from copy import copy
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import NamedTuple, Self

from plant.spec import PlantSpec
from scheduling.floor.operations import LotKey
from scheduling.floor.worktime import WorkTimes

BOARD_SPREAD, RACK_SPREAD, SETUP_SPREAD = 0.025, 0.06, 0.2
SLOW_RUNS = {"AX-03": 1.2, "RD-09": 1.1, "SM-02": 0.9}
SLOW_SETUPS = {"AV-04": 1.4}
"""The machines whose standards are wrong, so that there is something to learn."""


class Task(NamedTuple):
    """One rack at one machine."""

    lot: LotKey
    rack: int
    boards: int
    setup: int
    """The standard seconds of the setup, if the feeder holds another board."""
    not_before: int = 0
    scrap: int = 0
    remake: int = 0
    """The number of the rack that makes up for the scrap, if it is in the queues."""
    is_remake: bool = False
    """Whether this is such a rack's first operation, which waits for the scrap."""


class Done(NamedTuple):
    """A step that a machine would report."""

    at: int
    kind: str
    machine: str
    task: Task


@dataclass
class MachineState:
    """A machine's state. It is in a setup or a run if `doing` names the event that ends that."""

    queue: deque[Task] = field(default_factory=deque)
    board: str = ""
    doing: str = ""
    racks: int = 0
    """Its finished racks that have not been taken. One more than its buffer holds blocks it."""


Place = tuple[LotKey, str]
"""A lot, and the process that its racks wait for."""


def chance(*key: object) -> float:
    """A number between 0 and 1 that depends only on the key, so that no state need be kept."""
    mixed = zlib.crc32(repr(key).encode()) * 0x9E3779B1 % 2**32
    return (mixed + 0.5) / 2**32


def _noise(spread: float, *key: object) -> float:
    return math.exp(spread * NormalDist().inv_cdf(chance(*key)) - spread**2 / 2)


class Simulation:
    def __init__(self, plant: PlantSpec, clocks: WorkTimes, now: int) -> None:
        self.plant, self.clocks, self.now = plant, clocks, now
        self.noisy = True
        self.machines = {code: MachineState() for code in plant.machine}
        self.waiting: dict[Place, dict[int, str]] = {}
        """The numbers of the racks that wait, each with the machine that holds it, if one does."""
        self._agenda: list[tuple[int, str, str]] = []
        self._routes = {board: plant.route(board) for board in plant.board}
        self._cycles: dict[tuple[str, str], float] = {}
        self._machines_of: dict[str, list[str]] = {}
        for machine in plant.machines:
            self._machines_of.setdefault(machine.process, []).append(machine.code)

    def as_planned(self, clocks: WorkTimes) -> Self:
        """Return a copy that goes on at standard times, under these clocks."""
        twin = copy(self)
        twin.noisy, twin.clocks, twin._agenda = False, clocks, list(self._agenda)
        twin.waiting = {place: dict(racks) for place, racks in self.waiting.items() if racks}
        twin.machines = {
            code: MachineState(deque(each.queue), each.board, each.doing, each.racks)
            for code, each in self.machines.items()
        }
        return twin

    def put(self, lot: LotKey, rack: int, passed: str, holder: str) -> None:
        """Let a rack wait for the process after `passed`, if there is one."""
        route = self._routes[lot.board]
        for process in route[route.index(passed) + 1 :][:1] if passed in route else ():
            self.waiting.setdefault((lot, process), {})[rack] = holder
            if holder:
                self.machines[holder].racks += 1

    def begin(self, machine: str, ending: str, since: int) -> None:
        """Start the setup or the run of the machine's first task. `ending` is the event to come."""
        state = self.machines[machine]
        task, state.doing = state.queue[0], ending
        seconds = (
            self._run(machine, task, since)
            if ending == "end"
            else self._setup(machine, task, since)
        )
        heapq.heappush(self._agenda, (self.clocks[machine].after(since, seconds), machine, ending))

    def run_until(self, end: int) -> list[Done]:
        steps: list[Done] = []
        self._agenda += [(self.now, code, "") for code in self.machines]
        heapq.heapify(self._agenda)
        while self._agenda and self._agenda[0][0] <= end:
            self.now, machine, ending = heapq.heappop(self._agenda)
            if ending:
                self._finish(machine, steps)
            self._try_next(machine, steps)
        self.now = end
        return steps

    def _finish(self, machine: str, steps: list[Done]) -> None:
        state, process = self.machines[machine], self.plant.machine[machine].process
        task = state.queue[0]
        steps.append(Done(self.now, state.doing, machine, task))
        if state.doing == "end":
            state.queue.popleft()
            self.put(task.lot, task.rack, process, machine)
            route = self._routes[task.lot.board]
            if task.remake:
                self.waiting.setdefault((task.lot, route[0]), {})[task.remake] = ""
                self._wake(route[0], task.lot)
            if process in route[:-1]:
                self._wake(route[route.index(process) + 1], task.lot)
        state.board, state.doing = task.lot.board, ""

    def _wake(self, process: str, lot: LotKey) -> None:
        for code in self._machines_of[process]:
            state = self.machines[code]
            if not state.doing and state.queue and state.queue[0].lot == lot:
                heapq.heappush(self._agenda, (self.now, code, ""))

    def _try_next(self, machine: str, steps: list[Done]) -> None:
        state, spec = self.machines[machine], self.plant.machine[machine]
        blocked = spec.buffer_racks is not None and state.racks > spec.buffer_racks
        if state.doing or blocked or not state.queue:
            return
        task = state.queue[0]
        if (ready := self.clocks[machine].resumes(max(self.now, task.not_before))) > self.now:
            heapq.heappush(self._agenda, (ready, machine, ""))
        elif state.board != task.lot.board:
            steps.append(Done(self.now, "setup-start", machine, task))
            self.begin(machine, "setup-end", self.now)
        elif self._take(task, spec.process):
            steps.append(Done(self.now, "start", machine, task))
            self.begin(machine, "end", self.now)

    def _take(self, task: Task, process: str) -> bool:
        """Take the task's rack from where it waits. Return whether it was there."""
        if process == self._routes[task.lot.board][0] and not task.is_remake:
            return True
        racks = self.waiting.get((task.lot, process), {})
        if task.rack not in racks:
            return False
        if holder := racks.pop(task.rack):
            self.machines[holder].racks -= 1
            heapq.heappush(self._agenda, (self.now, holder, ""))
        return True

    def _run(self, machine: str, task: Task, since: int) -> int:
        key = machine, task.lot.board
        if key not in self._cycles:
            self._cycles[key] = self.plant.cycle_seconds(*key)
        seconds = task.boards * self._cycles[key]
        if self.noisy:
            seconds *= SLOW_RUNS.get(machine, 1) * _noise(BOARD_SPREAD, *key)
            seconds *= _noise(RACK_SPREAD, machine, since)
        return math.ceil(seconds) + self.plant.transfer_seconds

    def _setup(self, machine: str, task: Task, since: int) -> int:
        if not self.noisy:
            return task.setup
        factor = SLOW_SETUPS.get(machine, 1) * _noise(SETUP_SPREAD, machine, since)
        return math.ceil(task.setup * factor)
