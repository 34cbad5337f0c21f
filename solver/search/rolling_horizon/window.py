"""Some rows, with the moment before each, so that a change is laid from where it begins."""

from typing import NamedTuple

import numpy as np

from solver.engine.arrays import Shop
from solver.engine.jit import hot, inlined, wide
from solver.search.rolling_horizon.choosing import choose
from solver.search.rolling_horizon.costs import CostWeights, Floats, batch_cost, outlook
from solver.search.rolling_horizon.floor_state import (
    BLOCKED,
    STATE,
    FloorState,
    Words,
    schedule_batch,
)
from solver.search.rolling_horizon.rows import MACHINE, OP, OPEN, Rows

STATE_WORDS = STATE.itemsize // 4
LOOK_EVERY = 3
"""Rows between two looks at whether a trial is hopeless."""


class Window(NamedTuple):
    rows: Rows
    """With spare ones at the end, for splits and cuts."""
    accepted: Rows
    """What a trial changes in `rows` is put back from here, if it is refused."""
    saved: Words
    """[row]: the words of the moment before the accepted row."""
    spent: Floats
    """[row]: the cost of the accepted rows before it."""
    now: FloorState


class Trial(NamedTuple):
    number: int
    """0 lays the rows for good, and saves each moment."""
    first: int
    rows: int
    after: int
    """From this row on they are the accepted ones, but `added` places later."""
    added: int
    cutoff: float
    """It is given up once it is this far behind the accepted rows."""


def window_of(rows: Rows, now: FloorState) -> Window:
    table = np.concatenate([rows, rows, np.zeros_like(rows, shape=(16, rows.shape[1]))])
    saved = np.zeros((len(table) + 1, len(now.words)), dtype=np.int32)
    saved[0] = now.words
    return Window(table, table.copy(), saved, np.zeros(len(saved)), now)


@inlined
def commit(first: int, count: int) -> Trial:
    return Trial(wide(0), wide(first), wide(count), wide(-1), wide(0), 0.0)


@hot
def schedule_rows(
    shop: Shop, weights: CostWeights, window: Window, trial: Trial
) -> tuple[float, int]:
    """The window's cost, or infinity; and the row at which laying stopped.

    A trial that leaves the floor as it was stops at `after`, since the rest must be the same.
    """
    now, rows, spent = window.now, window.rows, window.spent[trial.first]
    _copy(window.saved[trial.first], now.words)
    look_at, whole = trial.after, trial.added == 0
    for row in range(trial.first, trial.rows):
        if row == look_at:
            before = window.saved[row - trial.added]
            behind = spent - window.spent[row - trial.added] + _lag(weights, now, before)
            if behind > trial.cutoff:
                return np.inf, row
            if whole and row == trial.after and abs(behind) < 1e-6 and _same(before, now.words):
                return spent, row
            look_at += LOOK_EVERY
        if _is_open(rows, row):
            choose(shop, now, rows, row, trial.number)
        end, steps = schedule_batch(shop, now, rows, row, trial.number)
        if end >= BLOCKED:
            return np.inf, row
        spent += batch_cost(shop, weights, now, rows, row, end, steps)
        whole = whole and shop.ops[rows[row, OP] + steps - 1].last > 0
        if trial.number == 0 and len(window.saved) > 1:
            window.spent[row + 1] = spent
            _copy(now.words, window.saved[row + 1])
    return spent + outlook(weights, now), trial.rows


@inlined
def _is_open(rows: Rows, row: int) -> bool:
    least = 0
    for column in range(MACHINE, rows.shape[1]):
        least = min(least, rows[row, column])
    return least == OPEN


@inlined
def _lag(weights: CostWeights, now: FloorState, before: Words) -> float:
    """How much later the machines end than in a saved moment. A state's first word is its end."""
    lag = 0.0
    for machine in range(len(weights.shares)):
        lag += weights.shares[machine] * (now.machines[machine].end - before[STATE_WORDS * machine])
    return lag


@inlined
def _copy(source: Words, target: Words) -> None:
    for word in range(len(source)):
        target[word] = source[word]


@inlined
def _same(first: Words, second: Words) -> bool:
    differences = 0
    for word in range(len(first)):
        differences |= first[word] ^ second[word]
    return differences == 0
