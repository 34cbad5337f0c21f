"""A plan as a table with one row for each batch, in the order in which they are scheduled.

Here a batch is consecutive racks of one lot, through consecutive steps of its route, on one machine
at each step. Most batches are whole lots.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from solver.construct.batches import in_start_order, label_batches
from solver.engine.arrays import Shop
from solver.engine.floor import Floor
from solver.engine.jit import inlined
from solver.engine.timing import schedule_all
from solver.model.problem import Pin
from solver.model.schedule import Ints, Schedule

Rows = NDArray[np.int32]

# The columns. OP is the first operation of the first rack. Batches of one GROUP, which is the
# lot or PINNED, never pass each other. SLOT is where the window keeps the end of the batch's order.
# From MACHINE on there is one for each stage: a machine, SKIPPED or OPEN.
OP, RACKS, GROUP, SLOT, MACHINE = range(5)
PINNED = -1  # The group of every lot that a pin names. These keep their machines.
# An OPEN stage gets the machine that suits it best when the batch is scheduled.
SKIPPED, OPEN = -1, -2


def rows_of(shop: Shop, floor: Floor, plan: Schedule, pins: Sequence[Pin] = ()) -> Rows:
    """The rows that give the plan's queues, without the work that `floor` has scheduled."""
    order, machines = in_start_order(shop, plan)
    # Operations that take no time may start in an order in which they cannot be scheduled.
    scheduled = np.empty_like(order)
    count = schedule_all(shop, floor.copy(), order, scheduled)
    batch_of = label_batches(shop, floor, scheduled[:count], machines)
    ops = np.flatnonzero(batch_of >= 0)
    ops = ops[np.argsort(batch_of[ops], kind="stable")]
    # A rack's entry is in no batch, so consecutive operations are of the same rack.
    begins = (np.diff(ops, prepend=-2) != 1) | (np.diff(batch_of[ops], prepend=-1) != 0)
    first = ops[begins]
    racks = np.full((len(first), MACHINE + len(shop.stage_first) - 1), SKIPPED, dtype=np.int32)
    racks[:, OP], racks[:, GROUP] = first, shop.ops["lot"][first]
    racks[np.cumsum(begins) - 1, MACHINE + shop.ops["stage"][ops]] = machines[ops]
    follows = np.zeros(len(racks), dtype=bool)
    follows[1:] = (racks[1:, GROUP:] == racks[:-1, GROUP:]).all(axis=1)
    follows &= np.diff(first, prepend=0) == shop.lots["width"][racks[:, GROUP]]
    rows = racks[~follows]
    rows[:, RACKS] = np.diff(np.flatnonzero(~follows), append=len(racks))
    named = [lot for pin in pins for lot in (pin.lot, pin.behind, pin.ahead_of) if lot is not None]
    rows[np.isin(rows[:, GROUP], named), GROUP] = PINNED
    return rows


def operations_of(shop: Shop, rows: Rows) -> tuple[Ints, Ints]:
    """The operations of the rows in the order in which they are scheduled, and their machines."""
    visited = rows[:, MACHINE:] != SKIPPED
    steps = visited.sum(axis=1)
    sizes = steps * rows[:, RACKS]
    row = np.repeat(np.arange(len(rows)), sizes)
    rack, step = np.divmod(np.arange(len(row)) - (np.cumsum(sizes) - sizes)[row], steps[row])
    ops = rows[row, OP] + rack * shop.lots["width"][lots_of(shop, rows)][row] + step
    return ops, rows[row, MACHINE + shop.ops["stage"][ops]].astype(np.int64)


def lots_of(shop: Shop, rows: Rows) -> Ints:
    return shop.ops["lot"][rows[:, OP]].astype(np.int64)


def reopened(rows: Rows) -> Rows:
    """The rows with every machine OPEN that no pin holds."""
    rows = rows.copy()
    rows[:, MACHINE:][(rows[:, MACHINE:] != SKIPPED) & (rows[:, [GROUP]] != PINNED)] = OPEN
    return rows


@inlined
def copy_rows(source: Rows, target: Rows, first: int, after: int) -> None:
    for row in range(first, after):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]
