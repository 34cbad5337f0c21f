"""A plan as a list of batches: the form in which it is repaired and searched.

A batch is some operations of one lot, scheduled rack by rack. Most batches are whole lots. A lot is
cut into several only where the queues need it, as when it overtakes another between stages.
"""

from typing import NamedTuple

import numpy as np

from solver.engine.arrays import Shop, locate
from solver.engine.floor import Floor
from solver.engine.jit import hot, kernel, wide
from solver.model.schedule import Ints, Schedule

SCHEDULED = -1
_OPEN = -2


class _Queues(NamedTuple):
    shop: Shop
    machine: Ints
    ahead: Ints  # [op]: the operation before it on its machine, or -1.
    room: Ints  # [machine]: places that no waiting rack holds.
    batch_of: Ints


def in_start_order(shop: Shop, plan: Schedule) -> tuple[Ints, Ints]:
    """A whole plan's operations in the order in which they start, and the machine of each op.

    Of those that start together, later stages come first, since they free places for the others.
    """
    ops = locate(shop, plan.lot, plan.rack, plan.stage)
    machines = np.full(len(shop.ops), -1)
    machines[ops] = plan.machine
    lasts = plan.end > plan.start
    tie = np.where(lasts, -plan.stage, plan.leave)
    return ops[np.lexsort((ops, tie, lasts, plan.start))], machines


def label_batches(shop: Shop, floor: Floor, ops: Ints, machines: Ints) -> Ints:
    """[op]: its batch. Scheduling the batches in order gives the same queues as `ops` does.

    What `floor` has scheduled, or `ops` leaves out, is SCHEDULED. Machine -1 has no queue.
    """
    ops = ops[floor.start[ops] < 0]
    batch_of = np.full(len(shop.ops), SCHEDULED)
    batch_of[ops] = _OPEN
    machine = np.where(floor.start < 0, machines, floor.machine)
    waiting = np.flatnonzero((batch_of[:-1] == SCHEDULED) & (batch_of[1:] == _OPEN))
    queue = np.concatenate([waiting[np.argsort(floor.end[waiting], kind="stable")], ops])
    queue = queue[machine[queue] >= 0]
    queue = queue[np.argsort(machine[queue], kind="stable")]
    ahead = np.full(len(shop.ops), -1)
    ahead[queue[1:]] = np.where(np.diff(machine[queue]) == 0, queue[:-1], -1)
    places = floor.machines["places"]
    room = np.where(places > 0, places - floor.machines["waiting"], len(shop.ops))
    _label(_Queues(shop, machine, ahead, room, batch_of), ops)
    return batch_of


def list_batches(batch_of: Ints) -> list[Ints]:
    """The operations of each batch."""
    ops = np.flatnonzero(batch_of >= 0)
    ops = ops[np.argsort(batch_of[ops], kind="stable")]
    return np.split(ops, np.flatnonzero(np.diff(batch_of[ops])) + 1) if len(ops) else []


@kernel
def _label(queues: _Queues, ops: Ints) -> None:
    """Takes lots in the order of their starts, but each after the lots that it waits for."""
    seen = np.full(len(queues.shop.lots), -1)
    batch = 0
    for earliest in ops:
        while queues.batch_of[earliest] == _OPEN:
            lot = wide(queues.shop.ops[earliest].lot)
            first = _first_in_line(queues, lot, seen, batch)
            if not _take(queues, first, batch) and not _take(queues, lot, batch):
                _mark(queues, earliest, batch)
            batch += 1


@hot
def _first_in_line(queues: _Queues, lot: int, seen: Ints, stamp: int) -> int:
    """The lot at the head of the chain of waits. In a cycle, one that waits only for room."""
    unblocked = -1
    while seen[lot] != stamp:
        seen[lot] = stamp
        blocker = _blocker(queues, lot, 0)
        if blocker < 0:
            unblocked, blocker = lot, _blocker(queues, lot, 1)
        if blocker < 0:
            return lot
        lot = blocker
    return lot if unblocked < 0 else unblocked


@hot
def _blocker(queues: _Queues, lot: int, steps_on: int) -> int:
    """A lot whose rack is ahead on a machine, and has yet to get there (0) or to go on (1)."""
    record, ops = queues.shop.lots[lot], queues.shop.ops
    for op in range(record.first, record.first + record.width * record.racks):
        ahead = queues.ahead[op]
        if queues.batch_of[op] != _OPEN or ahead < 0 or ops[ahead].lot == lot:
            continue
        if not (steps_on and ops[ahead].last) and queues.batch_of[ahead + steps_on] == _OPEN:
            return int(ops[ahead].lot)
    return -1


@hot
def _take(queues: _Queues, lot: int, batch: int) -> int:
    """Gives the batch every operation of the lot whose turn it is, and counts them."""
    record, batch_of, count = queues.shop.lots[lot], queues.batch_of, 0
    for op in range(record.first, record.first + record.width * record.racks):
        ahead, machine = queues.ahead[op], queues.machine[op]
        if batch_of[op] != _OPEN or batch_of[op - 1] == _OPEN:
            continue
        if (ahead < 0 or batch_of[ahead] != _OPEN) and (machine < 0 or queues.room[machine] > 0):
            _mark(queues, op, batch)
            count += 1
    return count


@hot
def _mark(queues: _Queues, op: int, batch: int) -> None:
    """Puts an operation in a batch. Its rack takes a place here and frees its previous one."""
    queues.batch_of[op] = batch
    if queues.machine[op] >= 0 and not queues.shop.ops[op].last:
        queues.room[queues.machine[op]] -= 1
    if queues.machine[op - 1] >= 0:
        queues.room[queues.machine[op - 1]] += 1
