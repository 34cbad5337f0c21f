"""Checks a schedule against the rules of the shop floor, one function a rule.

It works in clock seconds from the problem's own data and shares no logic with the timing, so
that a fault in one is caught by the other.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solver.model.problem import FOREVER, Problem
from solver.model.schedule import COLUMNS, Ints, Schedule

Flags = NDArray[np.bool_]
NOWHERE = -1
EXAMPLES = 5  # How many breaches of one kind are spelled out.


def verify(problem: Problem, schedule: Schedule) -> list[str]:
    """What is wrong with the schedule; nothing if it is valid."""
    if broken := list(_indices_exist(problem, schedule)):
        return broken
    plan = _Plan(problem, schedule)
    if broken := [*_routes_are_followed(plan), *_unschedulable_lots_are_stuck(plan)]:
        return broken
    return [message for rule in _TIMED_RULES for message in rule(plan)]


class _Plan:
    """The operations in order of lot, rack and stage, each with the facts about its rack."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self.problem = problem
        self.ops = schedule.take(np.lexsort((schedule.stage, schedule.rack, schedule.lot)))
        racks = [
            (index, lot.kind, r.size, r.stage, _or_nowhere(r.buffer), _or_nowhere(r.machine))
            for index, lot in enumerate(problem.lots)
            for r in lot.racks
        ]
        columns = np.array(racks, dtype=np.int64).reshape(-1, 6).T
        self.rack_lot, self.rack_kind, size, self.rack_stage, buffer, self.rack_machine = columns
        run_left = [rack.run_left for lot in problem.lots for rack in lot.racks]
        self.rack = np.searchsorted(self.rack_lot, self.ops.lot) + self.ops.rack
        self.kind, self.size = self.rack_kind[self.rack], size[self.rack]
        self.began_in, self.began_on = buffer[self.rack], self.rack_machine[self.rack]
        self.run_left = np.array(run_left, dtype=np.int64)[self.rack]
        self.resumed = self.began_on == self.ops.machine
        self.first = np.diff(self.rack, prepend=NOWHERE) != 0
        self.last = np.diff(self.rack, append=NOWHERE) != 0
        self.next_start = np.roll(self.ops.start, -1)

    @cached_property
    def before(self) -> Ints:
        """The operation that comes before each on its machine, or NOWHERE."""
        ops = self.ops
        queue = np.lexsort(
            (~self.resumed, ops.setup_start, ops.leave, ops.end, ops.start, ops.machine)
        )
        before = np.full(len(ops), NOWHERE, dtype=np.int64)
        before[queue[1:]] = np.where(np.diff(ops.machine[queue]) == 0, queue[:-1], NOWHERE)
        return before

    def worked(self, since: Ints, until: Ints) -> Ints:
        """For each operation, the seconds in between that are in a shift and not in downtime."""
        seconds = self._on_shift(until) - self._on_shift(since)
        for index, machine in enumerate(self.problem.machines):
            rows, counted = np.flatnonzero(self.ops.machine == index), -FOREVER
            for start, end in sorted(machine.downtime):
                if end > (fresh := max(start, counted)):
                    seconds[rows] -= self._on_shift(until[rows].clip(fresh, end))
                    seconds[rows] += self._on_shift(since[rows].clip(fresh, end))
                    counted = end
        return seconds

    @cached_property
    def _shifts(self) -> tuple[Ints, Ints, Ints]:
        spans = np.array([(-FOREVER, -FOREVER), *(self.problem.shifts or ())], dtype=np.int64)
        lengths = spans[:, 1] - spans[:, 0]
        return spans[:, 0], lengths, lengths.cumsum() - lengths

    def _on_shift(self, times: Ints) -> Ints:
        if self.problem.shifts is None:
            return times
        starts, lengths, earlier = self._shifts
        shift = np.searchsorted(starts, times, side="right") - 1
        worked: Ints = earlier[shift] + np.minimum(times - starts[shift], lengths[shift])
        return worked

    def blame(self, wrong: Flags, fault: str, **figures: Ints) -> Iterator[str]:
        rows, ops = np.flatnonzero(wrong), self.ops
        for row in rows[:EXAMPLES]:
            words = fault.format(**{name: values[row] for name, values in figures.items()})
            yield (
                f"lot {ops.lot[row]} rack {ops.rack[row]} at stage {ops.stage[row]} on machine "
                f"{ops.machine[row]} from {ops.start[row]} to {ops.end[row]}: {words}"
            )
        if len(rows) > EXAMPLES:
            yield f"and {len(rows) - EXAMPLES} more like the last"


def _or_nowhere(machine: int | None) -> int:
    return NOWHERE if machine is None else machine


def _indices_exist(problem: Problem, schedule: Schedule) -> Iterator[str]:
    if any(len(getattr(schedule, name)) != len(schedule) for name in COLUMNS):
        yield "the schedule's columns differ in length"
        return
    racks = np.array([len(lot.racks) for lot in problem.lots] + [0])
    limits = {
        "lot": len(problem.lots),
        "rack": racks[schedule.lot.clip(-1, len(problem.lots))],
        "stage": problem.stages,
        "machine": len(problem.machines),
    }
    for name, limit in limits.items():
        values = getattr(schedule, name)
        for row in np.flatnonzero((values < 0) | (values >= limit))[:EXAMPLES]:
            yield f"operation {row}: {name} {values[row]} does not exist"
    for lot, stage in schedule.held.items():
        if not (0 <= lot < len(problem.lots) and 0 <= stage < problem.stages):
            yield f"unschedulable lot {lot} or its stage {stage} does not exist"


def _routes_are_followed(plan: _Plan) -> Iterator[str]:
    """Each rack has one operation at each stage that it still needs, unless it is unschedulable."""
    stages, reached = np.arange(plan.problem.stages), plan.rack_stage[:, None]
    needed = plan.problem.routes[plan.rack_kind] & (stages >= reached)
    needed |= (plan.rack_machine[:, None] != NOWHERE) & (stages == reached)
    needed[np.isin(plan.rack_lot, list(plan.ops.held))] = False
    visits = np.zeros(needed.shape, dtype=np.int64)
    np.add.at(visits, (plan.rack, plan.ops.stage), 1)
    for rack, stage in np.argwhere(visits != needed)[:EXAMPLES]:
        lot = plan.rack_lot[rack]
        yield (
            f"lot {lot} rack {rack - np.searchsorted(plan.rack_lot, lot)} visits stage {stage} "
            f"{visits[rack, stage]} times instead of {int(needed[rack, stage])}"
        )


def _unschedulable_lots_are_stuck(plan: _Plan) -> Iterator[str]:
    problem = plan.problem
    for index, stage in plan.ops.held.items():
        lot = problem.lots[index]
        if not any(
            rack.stage <= stage
            if problem.routes[lot.kind, stage]
            else rack.stage == stage and rack.machine is not None
            for rack in lot.racks
        ):
            yield f"lot {index} is left out at stage {stage}, which it does not need"
        for machine in problem.eligible(lot.kind, stage):
            if all(end < FOREVER for _, end in problem.machines[machine].downtime):
                yield f"lot {index} is left out at stage {stage}, but machine {machine} can take it"


def _times_are_in_order(plan: _Plan) -> Iterator[str]:
    ops = plan.ops
    steps = np.diff([ops.setup_start, ops.start, ops.end, ops.leave], axis=0, prepend=0)
    yield from plan.blame(steps.min(axis=0) < 0, "its times are negative or out of order")
    yield from plan.blame(ops.leave >= FOREVER, "it never leaves")


def _machines_are_eligible(plan: _Plan) -> Iterator[str]:
    problem, ops = plan.problem, plan.ops
    stage_of = np.array([machine.stage for machine in problem.machines], dtype=np.int64)
    refused = (problem.board_seconds[plan.kind, ops.machine] < 0) & ~plan.resumed
    yield from plan.blame(stage_of[ops.machine] != ops.stage, "the machine is of another stage")
    yield from plan.blame(refused, "the machine is not eligible")


def _processing_takes_its_time(plan: _Plan) -> Iterator[str]:
    problem, ops = plan.problem, plan.ops
    board = problem.board_seconds[plan.kind, ops.machine]
    full = np.ceil(plan.size * board).astype(np.int64) + problem.transfer
    needs = np.where(plan.resumed, plan.run_left, full)
    has = plan.worked(ops.start, ops.end)
    wrong = (has != needs) & (plan.resumed | (board >= 0))
    yield from plan.blame(wrong, "it runs for {has} s and needs {needs} s", has=has, needs=needs)


def _setups_take_their_time(plan: _Plan) -> Iterator[str]:
    problem, ops = plan.problem, plan.ops
    loaded = [problem.kinds if m.loaded is None else m.loaded for m in problem.machines]
    left = np.array([machine.setup_left for machine in problem.machines], dtype=np.int64)
    opens = plan.before == NOWHERE
    old = np.where(opens, np.array(loaded, dtype=np.int64)[ops.machine], plan.kind[plan.before])
    change = 0 if problem.setups is None else problem.setups[ops.machine, old, plan.kind]
    needs = np.where(old == plan.kind, left[ops.machine] * opens, change) * ~plan.resumed
    has = plan.worked(ops.setup_start, ops.start)
    short = "its setup has {has} s and needs {needs} s"
    yield from plan.blame(has < needs, short, has=has, needs=needs)
    yield from plan.blame((needs == 0) & (ops.setup_start < ops.start), "it needs no setup")


def _machines_hold_one_rack(plan: _Plan) -> Iterator[str]:
    free = plan.ops.leave[plan.before]
    early = (plan.before != NOWHERE) & (plan.ops.setup_start < free)
    yield from plan.blame(early, "the machine is occupied until {free}", free=free)


def _racks_move_forward(plan: _Plan) -> Iterator[str]:
    ops = plan.ops
    overlaps = ~plan.last & (plan.next_start < ops.leave)
    yield from plan.blame(overlaps, "its next operation starts before it has left")
    yield from plan.blame(plan.last & (ops.leave > ops.end), "it stays after its last stage")


def _releases_are_awaited(plan: _Plan) -> Iterator[str]:
    """A rack that is on the floor has started already."""
    problem = plan.problem
    releases = [problem.orders[lot.order].release for lot in problem.lots]
    release = np.array(releases, dtype=np.int64)[plan.ops.lot]
    fresh = plan.first & (plan.began_in == NOWHERE) & (plan.began_on == NOWHERE)
    early = fresh & (plan.ops.start < release)
    yield from plan.blame(early, "it starts before its release at {release}", release=release)


def _racks_on_machines_go_on(plan: _Plan) -> Iterator[str]:
    jumped = plan.resumed & (plan.before != NOWHERE)
    finished = plan.first & (plan.began_on != NOWHERE) & (plan.run_left == 0)
    yield from plan.blame(jumped, "it is on the machine, but another rack goes first")
    yield from plan.blame(
        finished & (~plan.resumed | (plan.ops.end > 0)), "it is finished already, yet runs again"
    )


def _buffers_have_room(plan: _Plan) -> Iterator[str]:
    """Only entries are checked, as a buffer may start over its capacity."""
    ops = plan.ops
    waits = ~plan.last & (plan.next_start > ops.leave)
    level, room = np.zeros((2, len(ops)), dtype=np.int64)
    for index, machine in enumerate(plan.problem.machines):
        if machine.buffer is None:
            continue
        rows = np.flatnonzero(waits & (ops.machine == index))
        stock = ops.start[plan.first & (plan.began_in == index)]
        entries = np.sort(ops.leave[rows])
        exits = np.sort(np.concatenate((stock, plan.next_start[rows])))
        entered = len(stock) + np.searchsorted(entries, ops.leave[rows], side="right")
        level[rows] = entered - np.searchsorted(exits, ops.leave[rows], side="right")
        room[rows] = machine.buffer
    fault = "it is rack {level} in a buffer for {room}"
    yield from plan.blame(level > room, fault, level=level, room=room)


_TIMED_RULES: tuple[Callable[[_Plan], Iterator[str]], ...] = (
    _times_are_in_order,
    _machines_are_eligible,
    _processing_takes_its_time,
    _setups_take_their_time,
    _machines_hold_one_rack,
    _racks_move_forward,
    _releases_are_awaited,
    _racks_on_machines_go_on,
    _buffers_have_room,
)
