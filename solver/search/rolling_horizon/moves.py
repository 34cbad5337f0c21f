"""Random changes to a window's rows."""

from typing import NamedTuple

import numpy as np

from solver.engine.arrays import NEVER, Shop
from solver.engine.jit import hot, inlined, wide
from solver.engine.rng import Rng, below, coin, uniform
from solver.engine.setups import setup_between
from solver.model.schedule import Ints
from solver.search.rolling_horizon.rows import (
    GROUP,
    MACHINE,
    OP,
    OPEN,
    PINNED,
    RACKS,
    SKIPPED,
    Rows,
)

# How often each move is tried, relative to the others.
MOVES = {
    "shift": 2,
    "reassign": 3,
    "swap machines": 3,
    "swap positions": 2,
    "follow": 1,
    "split": 1,
    "cut": 1,
    "join": 1,
    "swap tails": 1,
    "reverse": 6,
}
SHIFT, REASSIGN, SWAP_MACHINES, SWAP_POSITIONS, FOLLOW, SPLIT, CUT, JOIN, SWAP_TAILS, REVERSE = (
    range(len(MOVES))
)
REOPEN = 0.3  # The probability that a reassignment or a swap chooses further machines again.
REOPEN_SPLIT = 0.6  # The same for one part of a split. Otherwise it gets one random machine.
FOLLOW_SAMPLE = 24  # How many batches are compared to find one to follow.
FOLLOW_EVERYWHERE = 0.6  # The probability of following it at all stages, not just one.


class Change(NamedTuple):
    """The rows from `first` up to `after` may differ, and there are `added` more."""

    first: int
    after: int
    added: int
    made: bool


def mix_without(left_out: tuple[str, ...]) -> Ints:
    """Each move as often as it is to be tried."""
    counts = [0 if name in left_out else count for name, count in MOVES.items()]
    return np.repeat(np.arange(len(MOVES)), counts)


@inlined
def change(shop: Shop, rows: Rows, count: int, move: int, rng: Rng, reach: float) -> Change:
    """Applies a move to a random row. Even if it is not `made`, the caller must restore the
    rows."""
    row = below(rng, count)
    other = _near(rng, row, count, reach)
    column = _visited(rows, row, rng)
    first, after = min(row, other), max(row, other) + 1
    if move == SHIFT:
        return Change(first, after, 0, _shift(rows, row, other))
    if move == REASSIGN:
        made = _assign(shop, rows, row, column, _any_machine(shop, column, rng))
        if uniform(rng) < REOPEN:
            _reopen(rows, row, column + 1)
        return Change(row, row + 1, 0, made)
    if move == SWAP_MACHINES:
        return Change(first, after, 0, _swap_machines(shop, rows, row, other, column))
    if move == SWAP_POSITIONS:
        return Change(first, after, 0, _swap_positions(shop, rows, first, after - 1, rng))
    if move == SWAP_TAILS:
        return _swap_tails(shop, rows, count, row, column, rng)
    if move == REVERSE:
        return _reverse(rows, row, below(rng, count))
    if move == FOLLOW:
        return _follow(shop, rows, count, row, column, rng)
    if move == JOIN:
        return _join(shop, rows, count, row, rng)
    if count == len(rows) or rows[row, GROUP] == PINNED:
        return Change(row, row, 0, False)
    if move == SPLIT:
        return _split(shop, rows, count, row, column, rng)
    return _cut(rows, count, row, other, column)


@inlined
def _near(rng: Rng, row: int, count: int, reach: float) -> int:
    """Another row, if there is one; near ones are likelier."""
    while count > 1:
        distance = 1 + int(uniform(rng) ** 2 * min(reach, count))
        other = row + distance if coin(rng) else row - distance
        if 0 <= other < count:
            return other
    return row


@inlined
def _visited(rows: Rows, row: int, rng: Rng) -> int:
    """The column of a random stage that the batch visits."""
    while True:
        column = MACHINE + below(rng, rows.shape[1] - MACHINE)
        if rows[row, column] != SKIPPED:
            return column


@inlined
def _any_machine(shop: Shop, column: int, rng: Rng) -> int:
    first, after = shop.stage_first[column - MACHINE], shop.stage_first[column - MACHINE + 1]
    return int(shop.stage_machines[first + below(rng, after - first)])


@inlined
def _assign(shop: Shop, rows: Rows, row: int, column: int, machine: int) -> bool:
    """Gives the batch another machine, if that is eligible and the batch is not pinned."""
    old = rows[row, column]
    if machine < 0 or old < 0 or old == machine or rows[row, GROUP] == PINNED:
        return False
    if shop.processing[shop.ops[rows[row, OP]].load, machine] < 0:
        return False
    rows[row, column] = machine
    return True


@hot
def _reopen(rows: Rows, row: int, first_column: int) -> None:
    """Leaves the machines from this column on to be chosen when the batch is scheduled."""
    for column in range(first_column, rows.shape[1]):
        if rows[row, column] != SKIPPED and rows[row, GROUP] != PINNED:
            rows[row, column] = OPEN


@hot
def _shift(rows: Rows, row: int, target: int) -> bool:
    """Moves a row, unless it would pass one of its group."""
    way = 1 if target > row else -1
    for passed in range(row + way, target + way, way):
        if rows[passed, GROUP] == rows[row, GROUP]:
            return False
    _slide(rows, row, target)
    return row != target


@hot
def _slide(rows: Rows, row: int, target: int) -> None:
    way = 1 if target > row else -1
    for column in range(rows.shape[1]):
        moving = rows[row, column]
        for place in range(row, target, way):
            rows[place, column] = rows[place + way, column]
        rows[target, column] = moving


@inlined
def _swap_machines(shop: Shop, rows: Rows, row: int, other: int, column: int) -> bool:
    """Two batches take each other's machine at a stage, as far as they may."""
    mine, theirs = wide(rows[row, column]), wide(rows[other, column])
    taken = _assign(shop, rows, row, column, theirs)
    return _assign(shop, rows, other, column, mine) or taken


@inlined
def _swap_positions(shop: Shop, rows: Rows, early: int, late: int, rng: Rng) -> bool:
    """Two batches change places, and their machines go with the places or are chosen anew."""
    if not _shift(rows, late, early) or (late > early + 1 and not _shift(rows, early + 1, late)):
        return False
    if uniform(rng) < REOPEN:
        _reopen(rows, early, MACHINE)
        _reopen(rows, late, MACHINE)
        return True
    for column in range(MACHINE, rows.shape[1]):
        _swap_machines(shop, rows, early, late, column)
    return True


@inlined
def _swap_tails(shop: Shop, rows: Rows, count: int, row: int, column: int, rng: Rng) -> Change:
    """Two machines swap the rest of their queues."""
    mine, theirs = rows[row, column], _any_machine(shop, column, rng)
    if not _assign(shop, rows, row, column, theirs):
        return Change(row, row, 0, False)
    for later in range(row + 1, count):
        if rows[later, column] == mine or rows[later, column] == theirs:
            _assign(shop, rows, later, column, mine + theirs - rows[later, column])
    return Change(row, count, 0, True)


@inlined
def _reverse(rows: Rows, row: int, other: int) -> Change:
    """Reverses the order of the rows from one to the other, unless two of them are of one group."""
    first, last = min(row, other), max(row, other)
    for early in range(first, last):
        for late in range(early + 1, last + 1):
            if rows[early, GROUP] == rows[late, GROUP]:
                return Change(row, row, 0, False)
    for offset in range((last - first + 1) // 2):
        early, late = first + offset, last - offset
        for column in range(rows.shape[1]):
            rows[early, column], rows[late, column] = rows[late, column], rows[early, column]
    return Change(first, last + 1, 0, first < last)


@inlined
def _follow(shop: Shop, rows: Rows, count: int, row: int, column: int, rng: Rng) -> Change:
    """Puts a batch next to the one, in a sample, after which its setup is shortest."""
    kind, leader, least = shop.ops[rows[row, OP]].kind, -1, NEVER
    for _ in range(min(count, FOLLOW_SAMPLE)):
        other = below(rng, count)
        if other != row and rows[other, column] >= 0:
            setup = setup_between(shop, rows[row, column], shop.ops[rows[other, OP]].kind, kind)
            if setup < least:
                leader, least = other, setup
    if leader < 0:
        return Change(row, row, 0, False)
    everywhere = uniform(rng) < FOLLOW_EVERYWHERE
    for each in range(MACHINE, rows.shape[1]):
        if everywhere or each == column:
            _assign(shop, rows, row, each, wide(rows[leader, each]))
    target = leader - (row < leader) + coin(rng)
    made = target == row or _shift(rows, row, target)
    return Change(min(row, target), max(row, target) + 1, 0, made)


@inlined
def _duplicate(rows: Rows, count: int, row: int) -> None:
    for column in range(rows.shape[1]):
        rows[count, column] = rows[row, column]
    _slide(rows, count, row + 1)


@inlined
def _split(shop: Shop, rows: Rows, count: int, row: int, column: int, rng: Rng) -> Change:
    """The later racks become a batch of their own, on other machines."""
    racks = rows[row, RACKS]
    if racks < 2:
        return Change(row, row, 0, False)
    _duplicate(rows, count, row)
    kept = 1 + below(rng, racks - 1)
    rows[row, RACKS], rows[row + 1, RACKS] = kept, racks - kept
    rows[row + 1, OP] += kept * shop.lots[rows[row, GROUP]].width
    moved = row + below(rng, 2)
    if uniform(rng) < REOPEN_SPLIT:
        _reopen(rows, moved, column if coin(rng) else MACHINE)
        return Change(row, row + 2, 1, True)
    made = _assign(shop, rows, moved, column, _any_machine(shop, column, rng))
    return Change(row, row + 2, 1, made)


@inlined
def _cut(rows: Rows, count: int, row: int, other: int, column: int) -> Change:
    """The steps from `column` on become a batch of their own, and other batches come between."""
    steps = 0
    for earlier in range(MACHINE, column):
        steps += rows[row, earlier] != SKIPPED
    if steps == 0:
        return Change(row, row, 0, False)
    _duplicate(rows, count, row)
    rows[row + 1, OP] += steps
    for each in range(MACHINE, rows.shape[1]):
        rows[row + (each < column), each] = SKIPPED
    made = _shift(rows, row + 1, other + 1) if other > row else _shift(rows, row, other)
    return Change(min(row, other), max(row, other) + 2, 1, made)


@inlined
def _join(shop: Shop, rows: Rows, count: int, row: int, rng: Rng) -> Change:
    """Undoes a split or a cut between a batch and the next one of its lot."""
    later = row + 1
    while later < count and rows[later, GROUP] != rows[row, GROUP]:
        later += 1
    if later == count or rows[row, GROUP] == PINNED:
        return Change(row, row, 0, False)
    steps, alike = 0, True
    for column in range(MACHINE, rows.shape[1]):
        steps += rows[row, column] != SKIPPED
        alike &= (rows[row, column] == SKIPPED) == (rows[later, column] == SKIPPED)
    apart, racks = rows[later, OP] - rows[row, OP], rows[row, RACKS]
    kept, dropped = (row, later) if coin(rng) else (later, row)
    if alike and apart == racks * shop.lots[rows[row, GROUP]].width:
        rows[kept, RACKS] = racks + rows[later, RACKS]
    elif apart == steps and racks == rows[later, RACKS]:
        for column in range(MACHINE, rows.shape[1]):
            rows[kept, column] = max(rows[row, column], rows[later, column])
    else:
        return Change(row, row, 0, False)
    rows[kept, OP] = rows[row, OP]
    _slide(rows, dropped, count - 1)
    return Change(row, later, -1, True)
