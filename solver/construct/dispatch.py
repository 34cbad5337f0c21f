"""Dispatch: whole lots in a given order, each stage on the machine that ends it first.

Lots that the floor has begun go first, whatever the order, as they would under a foreman.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solver.engine.arrays import AFTER_NEVER, NEVER, Shop, lots_supplied, shop_of
from solver.engine.calendar import Calendar
from solver.engine.estimate import Arrival, estimate_after
from solver.engine.floor import (
    Floor,
    copy_machines,
    free_at,
    is_basic,
    opening_floor,
    racks_on_machines,
    schedule_operation,
)
from solver.engine.jit import hot, inlined
from solver.engine.score import GOALS, Score, note_end, scheduled_ends, score
from solver.engine.setups import next_setup
from solver.engine.stops import after_work
from solver.engine.timing import schedule_all, time_operations
from solver.model.problem import FOREVER, Problem
from solver.model.schedule import Ints, Schedule

ANY = -1  # In a table of wanted machines: the one that ends the work first.
NOT_BEGUN = -2  # Before every stage, and before a rack's entry, which is stage -1.


class Dispatcher(NamedTuple):
    """All that `score_order` needs. Each thread needs its own."""

    shop: Shop
    opening: Floor  # The floor with the begun lots scheduled.
    begun: Ints  # Their operations, in the order in which they were scheduled.
    opening_ends: Ints
    floor: Floor
    order_ends: Ints
    wanted: Ints  # [op]: its machine, or ANY.
    goal: int
    avoids_full: bool  # Whether a lot goes elsewhere when a machine's buffer would be full.


def edd_order(problem: Problem) -> list[int]:
    """Lots by due date, then priority, then release; those without one come last, by release.

    Machines wait for a lot that is not released or lacks parts, so none counts as due before then.
    """
    shop = shop_of(problem)
    supplied = lots_supplied(shop)
    ready = np.where(supplied > 0, Calendar(problem.shifts).starting(supplied), 0).tolist()

    def urgency(lot: int) -> tuple[int, ...]:
        index = problem.lots[lot].order
        return *problem.orders[index].urgency(ready[lot]), index

    return sorted(range(len(problem.lots)), key=urgency)


def plan_in_order(
    problem: Problem,
    lots: Iterable[int],
    buffers: bool = True,
    machines: Ints | None = None,
    avoids_full: bool = False,
) -> Schedule:
    """The plan for an order of all lots. `machines[lot, stage]` may fix machines, or be ANY.

    Without `buffers`, machines are chosen as if buffers had no limit; the plan still obeys them.
    """
    order = np.fromiter(lots, dtype=np.int64)
    state = dispatcher(problem, buffers, machines, avoids_full)
    score_order(state, order)
    place = np.empty(len(order), dtype=np.int64)
    place[order] = np.arange(len(order))
    rest = np.flatnonzero(state.opening.start < 0)
    rest = rest[np.argsort(place[state.shop.ops["lot"][rest]], kind="stable")]
    return time_operations(problem, np.concatenate([state.begun, rest]), state.floor.machine)


def dispatcher(
    problem: Problem, buffers: bool = True, machines: Ints | None = None, avoids_full: bool = False
) -> Dispatcher:
    shop = shop_of(problem)
    opening = opening_floor(problem, better_redone(problem))
    if not buffers:
        opening.machines["places"] = 0
    wanted = np.full(len(shop.ops), ANY)
    if machines is not None:
        wanted[:] = machines[shop.ops["lot"], shop.ops["stage"]]
    begun = _schedule_begun_lots(problem, opening, wanted)
    ends = scheduled_ends(shop, opening)
    goal = GOALS.index(problem.objective)
    return Dispatcher(
        shop, opening, begun, ends, opening.copy(), ends.copy(), wanted, goal, avoids_full
    )


def better_redone(problem: Problem) -> set[int]:
    """Operations caught by a downtime that another machine would end sooner from the start."""
    shop, floor, redone = shop_of(problem), opening_floor(problem), set()
    for op, (machine, run_left) in racks_on_machines(problem).items():
        if floor.end[op] == run_left:
            continue
        kind = problem.lots[shop.ops["lot"][op]].kind
        others = set(problem.eligible(kind, problem.machines[machine].stage)) - {machine}
        ends = [_end_elsewhere(shop, floor, op, other) for other in others]
        if min(ends, default=NEVER) < min(floor.end[op], FOREVER):
            redone.add(op)
    return redone


@hot
def _end_elsewhere(shop: Shop, floor: Floor, op: int, machine: int) -> int:
    """When an operation under way would end if it were started again on this machine."""
    state, operation = floor.machines[machine], shop.ops[op]
    setup = next_setup(shop, floor.history, machine, state.kind, operation.kind)
    work = setup + shop.processing[operation.load, machine]
    return after_work(shop.stops, machine, 0, state.end, work)


def _schedule_begun_lots(problem: Problem, floor: Floor, wanted: Ints) -> Ints:
    """Schedules the lots that have racks on the floor. Those furthest along go first."""
    shop = shop_of(problem)
    touched = np.flatnonzero((shop.ops["stage"] >= 0) & (floor.start >= 0) | (floor.machine >= 0))
    furthest = np.full(len(shop.lots), NOT_BEGUN)
    np.maximum.at(furthest, shop.ops["lot"][touched], shop.ops["stage"][touched])
    lots = [lot for lot in edd_order(problem) if furthest[lot] > NOT_BEGUN]
    lots.sort(key=lambda lot: -furthest[lot])
    # A lot may have to push another's racks out of a buffer, so all need machines beforehand.
    for lot in lots:
        choose_machines(shop, floor, floor.start, wanted, lot)
    scheduled, count = np.empty(len(shop.ops), dtype=np.int64), 0
    for lot in lots:
        choose_machines(shop, floor, floor.start, wanted, lot)
        _, _, first, width, racks = shop.lots[lot]
        count += schedule_all(
            shop, floor, np.arange(first, first + width * racks), scheduled[count:]
        )
    return scheduled[:count]


@hot
def score_order(state: Dispatcher, lots: Ints) -> Score:
    """Schedules these lots, which need not be all, and scores them. Begun lots are skipped."""
    # Both branches are the same on purpose: see `is_basic`.
    if is_basic(state.shop, state.floor.history, state.floor.bookings):
        return _score_order(state, lots)
    return _score_order(state, lots)


@inlined
def _score_order(state: Dispatcher, lots: Ints) -> Score:
    shop, floor, scheduled = state.shop, state.floor, state.opening.start
    copy_machines(state.opening, floor)
    for order in range(len(state.order_ends)):
        state.order_ends[order] = state.opening_ends[order]
    for index in lots:
        lot = shop.lots[index]
        _choose(shop, floor, scheduled, state.wanted, index, state.avoids_full)
        for op in range(lot.first, lot.first + lot.width * lot.racks):
            if scheduled[op] < 0:
                schedule_operation(shop, floor, op)
                if shop.ops[op].last:
                    note_end(shop, floor, state.order_ends, op)
    return score(shop, floor.machines, state.order_ends, state.goal)


@hot
def choose_machines(shop: Shop, floor: Floor, scheduled: Ints, wanted: Ints, lot: int) -> None:
    """Sets `floor.machine` for the lot's operations that are negative in `scheduled`."""
    _choose(shop, floor, scheduled, wanted, lot, False)


@inlined
def _room_at(floor: Floor, machine: int) -> int:
    """When the machine's buffer has a place for one more rack; 0 if no scheduled rack decides."""
    state = floor.machines[machine]
    buffer = state.places - 1
    if state.waiting >= buffer:
        return 0
    entry = (state.top + 1 + state.waiting - buffer) & (floor.departures.shape[1] - 1)
    return int(floor.departures[machine, entry])


@inlined
def _choose(
    shop: Shop, floor: Floor, scheduled: Ints, wanted: Ints, index: int, avoids_full: bool
) -> None:
    """At each stage in turn, takes the machine that would end the lot's last rack first.

    With `avoids_full`, the time for which the first rack would wait for a buffer place counts too.
    """
    lot = shop.lots[index]
    first_ready = last_ready = shop.orders[lot.order].release
    after = lot.first + lot.width * lot.racks
    for step in range(1, lot.width):
        first = last = -1
        racks = 0
        for op in range(lot.first + step, after, lot.width):
            if scheduled[op] < 0:
                first, last, racks = op if first < 0 else first, op, racks + 1
        if racks == 0:
            continue
        stage, load = shop.ops[first].stage, shop.ops[first].load
        arrival = Arrival(first, last, racks, first_ready, last_ready)
        best, best_first, best_last, best_cost = -1, 0, 0, AFTER_NEVER
        for machine in shop.stage_machines[shop.stage_first[stage] : shop.stage_first[stage + 1]]:
            if shop.processing[load, machine] < 0 or ANY != wanted[last] != machine:
                continue
            state, free = floor.machines[machine], free_at(floor, machine)
            free = state.end if free == NEVER else free
            setup = next_setup(shop, floor.history, machine, state.kind, shop.ops[first].kind)
            _, first_end, end = estimate_after(
                shop, machine, setup, free, state.stop, state.stop_start, arrival
            )
            cost = end
            if avoids_full and not shop.ops[first].last:
                cost += max(_room_at(floor, machine) - first_end, 0)
            if cost < best_cost:
                best, best_first, best_last, best_cost = machine, first_end, end, cost
        first_ready, last_ready = best_first, best_last
        for op in range(first, last + 1, lot.width):
            if scheduled[op] < 0:
                floor.machine[op] = best if wanted[op] == ANY else wanted[op]
