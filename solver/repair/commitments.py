"""What a new plan must keep from the previous plan and from the pins."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver.construct.batches import in_start_order
from solver.engine.arrays import NEVER, locate, shop_of
from solver.engine.calendar import Calendar
from solver.engine.floor import Floor, opening_floor, racks_on_machines, redone_in
from solver.engine.timing import schedule_all
from solver.model.problem import Pin, Problem
from solver.model.schedule import Ints, Schedule

# Pins and queues wait out an unforeseen downtime of up to this many shift seconds.
PATIENCE = 2 * 3600


@dataclass(frozen=True)
class Commitments:
    """Each array is by operation."""

    machine: Ints  # In the previous plan; -1 if it did not have the operation.
    start: Ints  # In the previous plan, in clock seconds.
    frozen: NDArray[np.bool_]
    # The length of the unforeseen downtime that it meets, if any; NEVER if not eligible now.
    hit: Ints
    pinned: Ints  # The machine that it is pinned to, or -1.
    pins: tuple[Pin, ...]  # The pins that can be kept.


def commitments_of(problem: Problem) -> Commitments:
    shop, previous = shop_of(problem), problem.previous
    machine, pinned = np.full((2, len(shop.ops)), -1)
    start, hit = np.zeros((2, len(shop.ops)), dtype=np.int64)
    frozen = np.zeros(len(shop.ops), dtype=bool)
    if previous is not None:
        ops = locate(shop, previous.lot, previous.rack, previous.stage)
        stage_of = np.array([each.stage for each in problem.machines], dtype=np.int64)
        valid = (ops >= 0) & (stage_of[previous.machine] == previous.stage)
        valid &= ~np.isin(previous.lot, _lots_without_parts(problem, previous, ops))
        ops, previous = ops[valid], previous.take(valid)
        machine[ops], start[ops] = previous.machine, previous.start
        frozen[ops] = previous.setup_start < problem.frozen_until
        hit[ops] = _unforeseen_stops(problem, previous, ops)
    pins = tuple(pin for pin in problem.pins if _can_keep(problem, pin, machine, hit))
    for pin in pins:
        pinned[pinned_ops(problem, pin)] = pin.machine
    frozen &= (pinned < 0) | (pinned == machine)
    return Commitments(machine, start, frozen, hit, pinned, pins)


def _lots_without_parts(problem: Problem, previous: Schedule, ops: Ints) -> Ints:
    """The lots whose parts now come long after their planned start. They need a new place."""
    supplied = shop_of(problem).supplied
    if not len(supplied):
        return previous.lot[:0]
    start = Calendar(problem.shifts).shift_seconds(previous.start)
    return previous.lot[(ops >= 0) & (supplied[ops] > start + PATIENCE)]


def _unforeseen_stops(problem: Problem, previous: Schedule, ops: Ints) -> Ints:
    """The longest downtime that each operation meets and was not planned around; 0 if none."""
    shop, calendar = shop_of(problem), Calendar(problem.shifts)
    duration = shop.processing[shop.ops["load"][ops], previous.machine]
    lost = np.where(duration < 0, NEVER, 0)
    for op, (machine, run_left) in racks_on_machines(problem).items():
        resumed = (ops == op) & (previous.machine == machine)
        duration[resumed], lost[resumed] = run_left, 0
    start, end = calendar.shift_seconds(previous.start), calendar.shift_seconds(previous.end)
    worked, longest = end - start, np.zeros(len(ops), dtype=np.int64)
    for stop in range(int((shop.stops[:, :, 0] < end.max(initial=0)).sum(axis=1).max(initial=0))):
        down, up = shop.stops[previous.machine, stop].T
        overlap = np.maximum(np.minimum(end, up) - np.maximum(start, down), 0)
        worked -= overlap
        longest = np.maximum(longest, (up - down) * (overlap > 0))
    return np.asarray(np.maximum(lost, longest * (worked < duration)))


def pinned_ops(problem: Problem, pin: Pin) -> Ints:
    racks = np.array(sorted(pin.racks), dtype=np.int64)
    stage = problem.machines[pin.machine].stage
    ops = locate(shop_of(problem), np.full_like(racks, pin.lot), racks, np.full_like(racks, stage))
    return ops[ops >= 0]


def _can_keep(problem: Problem, pin: Pin, machine: Ints, hit: Ints) -> bool:
    ops = pinned_ops(problem, pin)
    eligible = problem.board_seconds[problem.lots[pin.lot].kind, pin.machine] >= 0
    return bool(eligible and (hit[ops[machine[ops] == pin.machine]] <= PATIENCE).all())


def ties(problem: Problem, pin: Pin, machines: Ints) -> Iterator[tuple[int, int]]:
    """Pairs of operations on the pin's machine of which the first must come first."""
    shop, ops = shop_of(problem), pinned_ops(problem, pin)
    if not len(ops):
        return
    others = (machines == pin.machine) & (shop.ops["pending"] > 0)
    others[ops] = False
    # A lot may have several runs on the machine, so only its outermost rack is tied.
    if len(behind := np.flatnonzero(others & (shop.ops["lot"] == pin.behind))):
        yield int(behind[0]), int(ops[0])
    if len(ahead_of := np.flatnonzero(others & (shop.ops["lot"] == pin.ahead_of))):
        yield int(ops[-1]), int(ahead_of[-1])


def broken_pins(problem: Problem, plan: Schedule) -> tuple[Pin, ...]:
    if not problem.pins:
        return ()
    order, machines = in_start_order(shop_of(problem), plan)
    turn = np.zeros(len(machines), dtype=np.int64)
    turn[order] = np.arange(len(order))
    return tuple(
        pin
        for pin in problem.pins
        if pin.lot in plan.held
        or (machines[pinned_ops(problem, pin)] != pin.machine).any()
        or any(turn[first] > turn[second] for first, second in ties(problem, pin, machines))
    )


def schedule_frozen(
    problem: Problem, commitments: Commitments, plan: Schedule
) -> tuple[Floor, Ints]:
    """The floor with the frozen part of a repaired plan scheduled, and that part's operations.

    Work that a breakdown has pushed out of the frozen window is free again.
    """
    shop = shop_of(problem)
    order, machines = in_start_order(shop, plan)
    late = np.zeros(len(machines), dtype=bool)
    late[locate(shop, plan.lot, plan.rack, plan.stage)] = plan.setup_start >= problem.frozen_until
    hit_lot = np.isin(shop.ops["lot"], shop.ops["lot"][commitments.hit > 0])
    floor = opening_floor(problem, redone_in(problem, machines))
    floor.machine[order] = machines[order]
    ops = _with_what_they_need(floor, order, commitments.frozen & ~(hit_lot & late))
    scheduled = np.empty(len(shop.ops), dtype=np.int64)
    return floor, scheduled[: schedule_all(shop, floor, ops, scheduled)]


def _with_what_they_need(floor: Floor, order: Ints, wanted: NDArray[np.bool_]) -> Ints:
    """Adds what goes before on the same rack or machine, and what makes room in its buffer."""
    last = np.flatnonzero(wanted[order]).max(initial=-1)
    taken: set[int] = set()
    busy: set[int] = set()
    for op in order[: last + 1][::-1].tolist():
        if wanted[op] or op + 1 in taken or busy & set(floor.machine[op - 1 : op + 1].tolist()):
            taken.add(op)
            busy.add(int(floor.machine[op]))
    return order[np.isin(order, list(taken))]
