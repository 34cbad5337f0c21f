"""The floor while a plan is scheduled, one rack operation at a time.

The shop-floor rules become times in two places: in `schedule_operation` here, which times every
plan that is returned, and in its faster copy for the search, `floor_state.schedule_batch`. A new
rule goes into both. The classic searches and `estimate_run` only predict these times.

A machine and its buffer have `places` places for racks. The machine is free for its next setup once
its last rack has ended and fewer than `places` of its racks remain. A rack whose next operation is
not scheduled yet is `waiting`, and keeps its place until it is. So the times are always feasible,
and they are the earliest if operations are scheduled in the order of starting.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from solver.engine.arrays import NEVER, Records, Shop, record, shop_of
from solver.engine.crews import Bookings, copy_bookings, opening_bookings
from solver.engine.feeders import SPARE, History, opening_history
from solver.engine.jit import hot, inlined
from solver.engine.setups import book_person, change_kind, needs_person
from solver.engine.stops import after_work
from solver.model.problem import Problem
from solver.model.schedule import Ints

# places is 0 behind an unlimited buffer. top is the latest entry of the machine's departures.
# stop is its next downtime, which starts at stop_start. setup is its total so far.
MACHINE = record("end kind places waiting top stop stop_start setup")


class Floor(NamedTuple):
    machines: Records
    departures: Ints  # [machine]: a sorted ring of the latest times at which its racks went on.
    # [op]. For a finished operation, the machine in whose buffer the rack waits, or -1.
    machine: Ints
    start: Ints  # [op]; -1 until it is scheduled.
    end: Ints  # [op]. For a finished operation, the order's release.
    history: History  # Empty unless reels stay on.
    setup_start: Ints  # [op]: when a person begins its setup. Empty without crews.
    bookings: Bookings

    def copy(self) -> Floor:
        arrays = {name: getattr(self, name).copy() for name in self._fields if name != "bookings"}
        return Floor(**arrays, bookings=copy_bookings(self.bookings))


def racks_on_machines(problem: Problem) -> dict[int, tuple[int, int]]:
    """The operations under way, each with its machine and the processing time that is left."""
    shop, found = shop_of(problem), {}
    for lot, index, machine in problem.under_way:
        _, kind, first, width, _ = shop.lots[lot].tolist()
        rack = problem.lots[lot].racks[index]
        if problem.routes[kind, rack.stage]:
            op = first + index * width + 1 + problem.route(kind).index(rack.stage)
            found[op] = (machine, rack.run_left)
    return found


def redone_in(problem: Problem, machines: Ints) -> set[int]:
    """The operations under way that a plan with these machines does again elsewhere."""
    return {op for op, (on, _) in racks_on_machines(problem).items() if machines[op] != on}


def opening_floor(problem: Problem, redone: Collection[int] = ()) -> Floor:
    """The floor at time 0. Operations under way are scheduled, except those to be `redone`."""
    shop = shop_of(problem)
    machines = _opening_machines(problem, shop)
    ring = 1 << int(machines["places"].max(initial=0)).bit_length()
    floor = Floor(
        machines=machines,
        departures=np.zeros((len(machines), ring), dtype=np.int64),
        machine=np.full(len(shop.ops), -1),
        start=np.where(shop.ops["pending"], -1, 0),
        end=shop.orders["release"][shop.lots["order"][shop.ops["lot"]]],
        history=opening_history(problem, shop.feeders),
        setup_start=np.zeros(len(shop.ops) if len(shop.crews.sizes) else 0, dtype=np.int64),
        # A setup is booked twice: as early as possible, and then again as late.
        bookings=opening_bookings(shop.crews, 2 * len(shop.ops)),
    )
    buffers = [-1 if r.buffer is None else r.buffer for lot in problem.lots for r in lot.racks]
    pending = shop.ops["pending"] > 0
    waits = np.flatnonzero(~pending[:-1] & pending[1:])
    row = np.cumsum(shop.ops["stage"] < 0) - 1
    floor.machine[waits] = np.array(buffers, dtype=np.int64)[row[waits]]
    holders = floor.machine[floor.machine >= 0]
    machines["waiting"] = np.bincount(holders, minlength=len(machines)) * (machines["places"] > 0)
    for op, (machine, run_left) in racks_on_machines(problem).items():
        if op not in redone:
            _resume(shop, floor, op, machine, run_left)
    return floor


def _opening_machines(problem: Problem, shop: Shop) -> Records:
    racks = int(shop.lots["racks"].sum())
    machines = np.zeros(len(problem.machines), MACHINE)
    machines["stop_start"] = shop.stops[:, 0, 0]
    for state, machine in zip(machines, problem.machines, strict=True):
        if machine.buffer is not None and machine.buffer < racks:
            state["places"] = machine.buffer + 1
        if problem.has_setups:
            state["kind"] = problem.kinds + (machine.loaded is not None)
    return machines


@hot
def _resume(shop: Shop, floor: Floor, op: int, machine: int, run_left: int) -> None:
    floor.machine[op], floor.start[op] = machine, 0
    _finish(shop, floor, op, after_work(shop.stops, machine, 0, 0, run_left))


@inlined
def is_basic(shop: Shop, history: History, bookings: Bookings) -> bool:
    """Whether setups come from the table, and nothing waits for a person or for parts.

    A hot kernel inlines its body on both sides of this test. The compiler then drops the code of
    those rules from the basic side, whose loops can keep their values in registers.
    """
    if len(history) or len(bookings) or len(shop.supplied):
        return False
    return bool(shop.setups.shape[1])


@inlined
def free_at(floor: Floor, machine: int) -> int:
    """When the machine's last rack leaves it; NEVER if that depends on unscheduled work."""
    state = floor.machines[machine]
    if state.places == 0:
        return int(state.end)
    if state.waiting >= state.places:
        return NEVER
    latest = (state.top + 1 + state.waiting - state.places) & (floor.departures.shape[1] - 1)
    return int(max(state.end, floor.departures[machine, latest]))


@inlined
def note_departure(departures: Ints, machine: int, top: int, places: int, time: int) -> None:
    """Sorts `time` into the ring, at `top` or among the `places` entries below it."""
    mask = departures.shape[1] - 1
    while places > 0 and departures[machine, (top - 1) & mask] > time:
        departures[machine, top & mask] = departures[machine, (top - 1) & mask]
        top -= 1
        places -= 1
    departures[machine, top & mask] = time


@inlined
def schedule_operation(shop: Shop, floor: Floor, op: int) -> bool:
    """Puts an operation last in the queue of `floor.machine[op]`, as early as it can be.

    The rack's previous operation must be scheduled. Returns False, and changes nothing, if waiting
    racks block the machine.
    """
    machine, operation = floor.machine[op], shop.ops[op]
    state = floor.machines[machine]
    free = free_at(floor, machine)
    if free == NEVER:
        return False
    setup = 0
    if state.kind != operation.kind:
        free, setup = set_up(shop, floor, op, free)
    duration = shop.processing[operation.load, machine]
    ready = with_parts(shop, op, floor.end[op - 1])
    start = max(free + setup, ready)
    end = start + duration
    if end > state.stop_start:
        start = max(after_work(shop.stops, machine, state.stop, free, setup), ready)
        start = after_work(shop.stops, machine, state.stop, start, 1) - 1
        end = after_work(shop.stops, machine, state.stop, start, duration)
        while shop.stops[machine, state.stop, 1] <= end:
            state.stop += 1
        state.stop_start = shop.stops[machine, state.stop, 0]
    floor.start[op] = start
    _finish(shop, floor, op, end)

    source = floor.machine[op - 1]
    if source >= 0 and floor.machines[source].places > 0:
        behind = floor.machines[source]
        behind.waiting -= 1
        behind.top += 1
        note_departure(floor.departures, source, behind.top, behind.places, start)
    return True


@inlined
def set_up(shop: Shop, floor: Floor, op: int, free: int) -> tuple[int, int]:
    """Sets a machine that is free at this time for the operation. Gives the start and the work."""
    machine, kind = floor.machine[op], shop.ops[op].kind
    state = floor.machines[machine]
    work = change_kind(shop, floor.history, machine, state.kind, kind)
    if len(floor.bookings) and work and needs_person(shop, machine, state.kind, kind):
        free = floor.setup_start[op] = book_person(shop, floor.bookings, machine, free, work)
    state.kind = kind
    state.setup += work
    return free, work


@inlined
def with_parts(shop: Shop, op: int, time: int) -> int:
    """This time, or the later one at which the operation has its parts."""
    return int(max(time, shop.supplied[op]) if len(shop.supplied) else time)


@inlined
def _finish(shop: Shop, floor: Floor, op: int, end: int) -> None:
    """Records an operation's end. Unless it is the rack's last, the rack now waits in a place."""
    state = floor.machines[floor.machine[op]]
    floor.end[op] = end
    state.end = end
    state.kind = shop.ops[op].kind
    if state.places > 0 and not shop.ops[op].last:
        state.waiting += 1


@inlined
def copy_machines(source: Floor, target: Floor) -> None:
    """Resets the machines, buffers and crews of `target` to their state in `source`."""
    for machine in range(len(source.machines)):
        target.machines[machine] = source.machines[machine]
        state, mask = source.machines[machine], source.departures.shape[1] - 1
        for entry in range(state.top + 1 - state.places, state.top + 1):
            target.departures[machine, entry & mask] = source.departures[machine, entry & mask]
        for age in range(source.history.shape[1]):
            for column in range(source.history.shape[2]):
                target.history[machine, age, column] = source.history[machine, age, column]
            if source.history[machine, age, SPARE] == 0:
                break
    for crew in range(len(source.bookings)):
        for entry in range(source.bookings[crew, 0, 0] + 1):
            for column in range(source.bookings.shape[2]):
                target.bookings[crew, entry, column] = source.bookings[crew, entry, column]


@inlined
def clock_time(shop: Shop, end: int) -> int:
    """Converts the end of some work from shift seconds to clock seconds."""
    low, high = 0, len(shop.shift_worked)
    while high - low > 1:
        middle = (low + high) // 2
        if shop.shift_worked[middle] < end:
            low = middle
        else:
            high = middle
    return int(shop.shift_opens[low] + end - shop.shift_worked[low])
