"""The timing engine: from machines and an order of operations to the earliest schedule."""

import numpy as np

from solver.engine.arrays import Shop, locate, shop_of
from solver.engine.calendar import Calendar
from solver.engine.floor import Floor, note_departure, opening_floor, redone_in, schedule_operation
from solver.engine.jit import hot, kernel
from solver.model.problem import Problem
from solver.model.schedule import Ints, Schedule


def time_plan(problem: Problem, lot: Ints, rack: Ints, stage: Ints, machine: Ints) -> Schedule:
    """Times every operation, given in the order that the machines' queues are to follow.

    It cannot deadlock: where that order is impossible, what stands in the way goes first.
    """
    shop = shop_of(problem)
    ops = locate(shop, *(np.asarray(column, dtype=np.int64) for column in (lot, rack, stage)))
    if not np.array_equal(np.sort(ops), np.flatnonzero(shop.ops["pending"])):
        raise ValueError("a plan must name each pending operation once")
    machines = np.full(len(shop.ops), -1)
    machines[ops] = machine
    return time_operations(problem, ops, machines)


def time_operations(problem: Problem, ops: Ints, machines: Ints) -> Schedule:
    """`time_plan` for operations known by their index in the shop; `machines` is by index too."""
    shop = shop_of(problem)
    opening = opening_floor(problem, redone_in(problem, machines))
    resumed = np.flatnonzero((opening.start >= 0) & (shop.ops["pending"] > 0))
    unscheduled = opening.start < 0
    opening.machine[unscheduled] = machines[unscheduled]
    _check_eligible(problem, shop, np.flatnonzero(unscheduled), machines)

    # Scheduling in order of start frees each buffer place in time, which may move other starts.
    while True:
        floor, scheduled = opening.copy(), np.empty(int(unscheduled.sum()), dtype=np.int64)
        schedule_all(shop, floor, ops, scheduled)
        ops = scheduled[np.argsort(floor.start[scheduled], kind="stable")]
        if np.array_equal(ops, scheduled):
            return _schedule(problem, opening, floor, resumed, scheduled)


def _check_eligible(problem: Problem, shop: Shop, ops: Ints, machines: Ints) -> None:
    stage_of = np.array([machine.stage for machine in problem.machines], dtype=np.int64)
    chosen, operations = machines[ops], shop.ops[ops]
    wrong = (chosen < 0) | (stage_of[chosen] != operations["stage"])
    wrong |= shop.processing[operations["load"], chosen] < 0
    if wrong.any():
        lot, machine = operations["lot"][wrong][0], chosen[wrong][0]
        raise ValueError(f"machine {machine} is not eligible for lot {lot}")


@kernel
def schedule_all(shop: Shop, floor: Floor, ops: Ints, scheduled: Ints) -> int:
    """Schedules `ops` and all that they wait for, lists these in `scheduled`, and counts them.

    A blocked machine waits for one of its racks to move on. That is an operation of a later stage
    whose rack is ready, so every chain of waits ends at the last stage.
    """
    needs = np.empty(2 * len(shop.stage_first), dtype=np.int64)
    count = 0
    for wanted in ops:
        needs[0], depth = wanted, 1
        while depth:
            op = needs[depth - 1]
            if floor.start[op] >= 0:
                depth -= 1
            elif floor.start[op - 1] < 0:
                needs[depth] = op - 1
                depth += 1
            elif schedule_operation(shop, floor, op):
                scheduled[count] = op
                count += 1
            else:
                needs[depth] = _longest_waiting(floor, floor.machine[op]) + 1
                depth += 1
    return count


@hot
def _longest_waiting(floor: Floor, machine: int) -> int:
    """The operation whose rack has waited longest behind the machine."""
    found = -1
    for op in range(len(floor.start) - 1):
        waits = floor.machine[op] == machine and floor.start[op] >= 0 > floor.start[op + 1]
        if waits and (found < 0 or floor.end[op] < floor.end[found]):
            found = op
    return found


def _schedule(
    problem: Problem, opening: Floor, floor: Floor, resumed: Ints, scheduled: Ints
) -> Schedule:
    """Converts a fully scheduled floor to a `Schedule`, in clock seconds."""
    shop, calendar = shop_of(problem), Calendar(problem.shifts)
    setup_start = calendar.starting(_setup_starts(shop, opening, floor, scheduled))
    start, end = calendar.starting(floor.start), calendar.ending(floor.end)
    setup_start[resumed] = start[resumed] = 0
    end = np.maximum(end, start)
    end[resumed[floor.end[resumed] == 0]] = 0

    in_buffers = np.flatnonzero((shop.ops["pending"] == 0) & (opening.machine >= 0))
    clock = opening.copy()._replace(start=start, end=end)
    leave = _leaves(shop, clock, np.concatenate([in_buffers, resumed, scheduled]))
    rows = np.flatnonzero(shop.ops["pending"])
    lot, rack, stage = (shop.ops[name][rows].astype(np.int64) for name in ("lot", "rack", "stage"))
    times = (setup_start[rows], start[rows], end[rows], leave[rows])
    return Schedule(lot, rack, stage, floor.machine[rows], *times)


@kernel
def _setup_starts(shop: Shop, opening: Floor, floor: Floor, scheduled: Ints) -> Ints:
    """The latest moment at which each setup can begin."""
    begins = floor.start.copy()
    machines = opening.machines.copy()
    for op in scheduled:
        machine, kind = floor.machine[op], shop.ops[op].kind
        work, time = shop.setups[machine, machines[machine].kind, kind], floor.start[op]
        machines[machine].kind = kind
        for stop in range(shop.stops.shape[1] - 1, -1, -1):
            down, up = shop.stops[machine, stop, 0], shop.stops[machine, stop, 1]
            if work > 0 and time - work < up <= time:
                work, time = work - (time - up), down
        begins[op] = time - work
    return begins


@kernel
def _leaves(shop: Shop, floor: Floor, queue: Ints) -> Ints:
    """When each rack leaves its machine: for the next one, or for a free place in the buffer."""
    leave = floor.end.copy()
    for op in queue:
        machine = floor.machine[op]
        state = floor.machines[machine]
        if state.places == 0 or shop.ops[op].last:
            continue
        taken = floor.start[op + 1]
        room = taken
        if state.places > 1:
            entry = (state.top + 2 - state.places) & (floor.departures.shape[1] - 1)
            room = floor.departures[machine, entry]
        leave[op] = max(floor.end[op], min(taken, room))
        state.top += 1
        note_departure(floor.departures, machine, state.top, state.places, taken)
    return leave
