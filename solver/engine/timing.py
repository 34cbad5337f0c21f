"""The timing engine: from machines and an order of operations to the earliest schedule."""

from typing import NamedTuple

import numpy as np

from solver.engine.arrays import Shop, locate, scarce_of, shop_of
from solver.engine.calendar import Calendar
from solver.engine.floor import Floor, note_departure, opening_floor, redone_in, schedule_operation
from solver.engine.following import follow_queues, latest_setups, lines_of
from solver.engine.jit import hot, kernel
from solver.engine.score import GOALS, scheduled_ends, score
from solver.engine.supply import supply_times
from solver.model.problem import Problem
from solver.model.schedule import Ints, Schedule

CREW_PASSES = 2  # Further passes gain next to nothing.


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


def time_operations(
    problem: Problem, ops: Ints, machines: Ints, hints: Ints | None = None
) -> Schedule:
    """`time_plan` for operations known by their index in the shop; `machines` is by index too.

    `hints` may give the setup starts of a feasible plan with these queues, for `follow_queues`.
    By default they are those of the previous plan.
    """
    shop = shop_of(problem)
    opening = opening_floor(problem, redone_in(problem, machines))
    resumed = np.flatnonzero((opening.start >= 0) & (shop.ops["pending"] > 0))
    unscheduled = opening.start < 0
    opening.machine[unscheduled] = machines[unscheduled]
    _check_eligible(problem, shop, np.flatnonzero(unscheduled), machines)

    floor, scheduled = opening.copy(), np.empty(int(unscheduled.sum()), dtype=np.int64)
    schedule_all(shop, floor, ops, scheduled)
    timed = _Timed(shop, floor, scheduled)
    if not len(opening.bookings):
        return _schedule(problem, opening, resumed, *_settle(problem, opening, timed))
    if hints is None and problem.previous is not None:
        hints = setup_hints(problem, problem.previous)
    return _schedule(problem, opening, resumed, *_settle_crews(problem, opening, timed, hints))


class _Timed(NamedTuple):
    shop: Shop  # With the parts that its operations got.
    floor: Floor
    scheduled: Ints

    def by_start(self) -> Ints:
        return self.scheduled[np.argsort(self.floor.start[self.scheduled], kind="stable")]

    def resupplied(self, problem: Problem) -> Shop:
        """The shop in which parts go to the operations as they start. That delays none of them."""
        if not (scarce := scarce_of(problem)):
            return self.shop
        supplied = supply_times(scarce, self.by_start(), len(self.shop.ops))
        return self.shop._replace(supplied=supplied)


def _settle(problem: Problem, opening: Floor, timed: _Timed) -> tuple[_Timed, Ints]:
    """The earliest times for these queues, and the setups' starts.

    Scheduling in order of start frees each buffer place in time, which may move other starts.
    """
    while True:
        ops, shop = timed.by_start(), timed.resupplied(problem)
        same_parts = np.array_equal(shop.supplied, timed.shop.supplied)
        if same_parts and np.array_equal(ops, timed.scheduled):
            return timed, latest_setups(shop, opening, timed.floor, ops)
        timed = _Timed(shop, opening.copy(), np.empty_like(ops))
        schedule_all(shop, timed.floor, ops, timed.scheduled)


def _settle_crews(
    problem: Problem, opening: Floor, timed: _Timed, hints: Ints | None
) -> tuple[_Timed, Ints]:
    """`_settle` with crews, whose people go to setups as in `timed` or by the hints, if better.

    Each pass does the setups as late as they can be, which leaves gaps for those that had to wait,
    and then all as early as they can be: forward-backward improvement (Li and Willis, 1992).
    """
    goal = GOALS.index(problem.objective)
    lines = lines_of(timed.scheduled, opening.machine, len(opening.machines))

    def follow(shop: Shop, hints: Ints) -> _Timed:
        found = _Timed(shop, opening.copy(), np.empty_like(lines.ops))
        unbegun = lines._replace(heads=lines.heads.copy())
        follow_queues(shop, found.floor, unbegun, hints, found.scheduled)
        return found

    def cost(each: _Timed) -> tuple[float, ...]:
        ends = scheduled_ends(each.shop, each.floor)
        return *score(each.shop, each.floor.machines, ends, goal), ends.sum()

    if hints is not None:
        timed = min(follow(timed.shop, hints), timed, key=cost)
    begins = latest_setups(timed.shop, opening, timed.floor, timed.scheduled)
    for _ in range(CREW_PASSES):
        found = follow(timed.resupplied(problem), begins)
        if np.array_equal(found.floor.start, timed.floor.start) or cost(found) > cost(timed):
            break
        timed, begins = found, latest_setups(found.shop, opening, found.floor, found.scheduled)
    return timed, begins


def setup_hints(problem: Problem, plan: Schedule) -> Ints:
    """[op]: the shift second at which the plan begins its setup, or 0, for `follow_queues`."""
    shop = shop_of(problem)
    ops, hints = locate(shop, plan.lot, plan.rack, plan.stage), np.zeros(len(shop.ops), np.int64)
    rows = (ops >= 0) & (plan.setup_start < plan.start)
    hints[ops[rows]] = Calendar(problem.shifts).shift_seconds(plan.setup_start[rows])
    return hints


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
    problem: Problem, opening: Floor, resumed: Ints, timed: _Timed, begins: Ints
) -> Schedule:
    """Converts a fully scheduled floor to a `Schedule`, in clock seconds."""
    (shop, floor, scheduled), calendar = timed, Calendar(problem.shifts)
    setup_start = calendar.starting(begins)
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
