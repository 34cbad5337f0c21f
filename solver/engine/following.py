"""Times fixed queues, giving the crews' people to setups in a chosen order.

Setups are booked in the order of their hints, each in the earliest gap. If the hints are the setup
starts of a feasible plan with these queues, no operation starts later than it does there. This is
the serial schedule generation scheme of project scheduling (Kolisch, 1996).
"""

from typing import NamedTuple

import numpy as np

from solver.engine.arrays import NEVER, Shop
from solver.engine.crews import book_later
from solver.engine.floor import Floor, free_at, schedule_operation, set_up
from solver.engine.jit import hot, kernel
from solver.engine.setups import change_kind, needs_person
from solver.engine.stops import after_work, before_work
from solver.model.schedule import Ints


class Lines(NamedTuple):
    """The machines' queues, one after another."""

    ops: Ints
    heads: Ints  # [machine]: the place of its first operation that is not scheduled.
    ends: Ints  # [machine]: the place after its last.


def lines_of(ops: Ints, machines: Ints, count: int) -> Lines:
    """The queues of `count` machines, if the operations keep this order. `machines` is by op."""
    lengths = np.bincount(machines[ops], minlength=count)
    ends = np.cumsum(lengths)
    return Lines(ops[np.argsort(machines[ops], kind="stable")], ends - lengths, ends)


@hot
def follow_queues(shop: Shop, floor: Floor, lines: Lines, hints: Ints, order: Ints) -> int:
    """Schedules the head of any queue while one is ready, lists them in `order`, and counts them.

    A rack that is not scheduled yet might free a blocked machine sooner, and another setup might
    need a person sooner. So those continue only when nothing else can, the earliest first.
    `hints[op]` is the time before which its setup gives way to others; it is read only with crews.
    """
    ops, heads, ends = lines
    count, forced = 0, -1
    while True:
        moved, soonest, soonest_at = False, -1, NEVER
        for machine in range(len(heads)):
            state = floor.machines[machine]
            while heads[machine] < ends[machine]:
                op, free = ops[heads[machine]], free_at(floor, machine)
                books = state.kind != shop.ops[op].kind and shop.crews.of[machine] >= 0
                if not books and floor.start[op - 1] < 0:
                    break
                if machine != forced and (books or (free > state.end and state.waiting > 0)):
                    turn = max(free, hints[op]) if books else free
                    if turn < soonest_at:
                        soonest, soonest_at = machine, turn
                    break
                moved, forced = True, -1
                if books:
                    begin, work = set_up(shop, floor, op, free)
                    state.end = after_work(shop.stops, machine, state.stop, begin, work)
                else:
                    schedule_operation(shop, floor, op)
                    order[count] = op
                    count += 1
                    heads[machine] += 1
        if not moved:
            if soonest < 0:
                return count
            forced = soonest


@kernel
def latest_setups(shop: Shop, opening: Floor, floor: Floor, scheduled: Ints) -> Ints:
    """[op]: its setup's start, as late as its own start and the crew allow. It moves bookings."""
    begins, work = floor.start.copy(), np.zeros_like(floor.start)
    machines, history = opening.machines.copy(), opening.history.copy()
    booked = np.zeros(len(begins), dtype=np.bool_)
    for op in scheduled:
        machine, kind = floor.machine[op], shop.ops[op].kind
        old, machines[machine].kind = machines[machine].kind, kind
        work[op] = 0 if old == kind else change_kind(shop, history, machine, old, kind)
        if work[op] and shop.crews.of[machine] >= 0:
            begins[op], booked[op] = 0, needs_person(shop, machine, old, kind)
        else:
            begins[op] = before_work(shop.stops, machine, floor.start[op], work[op])
    ops = np.flatnonzero(booked)
    for op in ops[np.argsort(-floor.start[ops], kind="mergesort")]:
        begins[op] = book_later(
            shop.crews,
            shop.stops,
            floor.bookings,
            floor.machine[op],
            floor.setup_start[op],
            work[op],
            floor.start[op],
        )
    return begins
