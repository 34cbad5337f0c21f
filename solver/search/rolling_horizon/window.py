"""The rows being annealed. The floor is saved before each, so a trial starts at its change."""

from typing import NamedTuple

import numpy as np

from solver.engine.arrays import NEVER, Shop
from solver.engine.estimate import Arrival, estimate_after
from solver.engine.floor import is_basic
from solver.engine.jit import hot, inlined, wide
from solver.engine.setups import next_setup
from solver.engine.stops import after_work
from solver.model.schedule import Floats
from solver.search.rolling_horizon.costs import CostWeights, batch_cost, outlook
from solver.search.rolling_horizon.floor_state import (
    BLOCKED,
    STATE,
    FloorState,
    Words,
    copy_words,
    free_from,
    handover,
    schedule_batch,
)
from solver.search.rolling_horizon.rows import MACHINE, OP, OPEN, RACKS, SKIPPED, Rows

STATE_WORDS = STATE.itemsize // np.int32().itemsize
LOOK_EVERY = 3  # Rows between two checks of whether a trial has passed its cutoff.
WORK_WEIGHT = 0.25  # The cost of a second that a batch occupies a machine; a later end costs 1.
SPARE_ROWS = 16  # Splits and cuts may double the rows of a window, and add this many more.
SAME_COST = 1e-6  # A smaller difference is a rounding error.


class Window(NamedTuple):
    rows: Rows  # With spare ones at the end, for splits and cuts.
    accepted: Rows  # What a trial changes in `rows` is put back from here, if it is refused.
    saved: Words  # [row]: the words of the floor state before the accepted row.
    spent: Floats  # [row]: the cost of the accepted rows before it.
    now: FloorState


class Trial(NamedTuple):
    number: int  # Trial 0 commits the rows: it saves the floor state before each.
    first: int
    rows: int
    after: int  # From this row on they are the accepted ones, but `added` places later.
    added: int
    cutoff: float  # The trial is abandoned once it costs this much more than the accepted rows.


def window_of(rows: Rows, now: FloorState) -> Window:
    table = np.concatenate([rows, rows, np.zeros_like(rows, shape=(SPARE_ROWS, rows.shape[1]))])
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
    """Schedules the trial's rows. Returns the cost, or infinity, and the row where it stopped.

    A trial that leaves the floor as it was stops at `after`, since the rest must be the same.
    """
    # Both branches are the same on purpose: see `is_basic`.
    if is_basic(shop, window.now.history, window.now.bookings):
        return _schedule_rows(shop, weights, window, trial)
    return _schedule_rows(shop, weights, window, trial)


@inlined
def _schedule_rows(
    shop: Shop, weights: CostWeights, window: Window, trial: Trial
) -> tuple[float, int]:
    now, rows, spent = window.now, window.rows, window.spent[trial.first]
    copy_words(window.saved[trial.first], now.words)
    look_at, whole = trial.after, trial.added == 0
    for row in range(trial.first, trial.rows):
        if row == look_at:
            before = window.saved[row - trial.added]
            behind = spent - window.spent[row - trial.added] + _lag(weights, now, before)
            if behind > trial.cutoff:
                return np.inf, row
            if (
                whole
                and row == trial.after
                and abs(behind) < SAME_COST
                and _same(before, now.words)
            ):
                return spent, row
            look_at += LOOK_EVERY
        if _is_open(rows, row):
            _choose_machines(shop, now, rows, row, trial.number, weights.earliest_end)
        end, steps = schedule_batch(shop, now, rows, row, trial.number)
        if end >= BLOCKED:
            return np.inf, row
        spent += batch_cost(shop, weights, now, rows, row, end, steps)
        whole = whole and shop.ops[rows[row, OP] + steps - 1].last > 0
        if trial.number == 0 and len(window.saved) > 1:
            window.spent[row + 1] = spent
            copy_words(now.words, window.saved[row + 1])
    return spent + outlook(weights, now), trial.rows


@inlined
def _choose_machines(
    shop: Shop, now: FloorState, rows: Rows, row: int, trial: int, earliest_end: bool
) -> None:
    """Gives each OPEN stage, in turn, the machine that ends the batch soonest with least work.

    With `earliest_end`, the work that counts is only the setup. Otherwise it is all the time from
    when the machine is free, which favours a close fit but passes over a machine that stands idle.
    """
    op, racks = wide(rows[row, OP]), wide(rows[row, RACKS])
    last_op = op + (racks - 1) * shop.lots[shop.ops[op].lot].width
    first_end, last_end = handover(now, op - 1, trial)[0], handover(now, last_op - 1, trial)[0]
    for stage in range(rows.shape[1] - MACHINE):
        wanted, least = rows[row, MACHINE + stage], np.inf
        if wanted == SKIPPED:
            continue
        arrival = Arrival(op, last_op, racks, wide(first_end), wide(last_end))
        first_end = last_end = 0
        for index in range(shop.stage_first[stage], shop.stage_first[stage + 1]):
            machine = shop.stage_machines[index]
            duration = shop.processing[shop.ops[op].load, machine]
            if duration < 0 or OPEN != wanted != machine:
                continue
            state, free = now.machines[machine], wide(free_from(now, machine))
            if max(free, arrival.first_ready) + (racks - 1) * duration >= least:
                continue  # It cannot win, so its setup need not be worked out.
            setup = next_setup(shop, now.history, machine, state.kind, shop.ops[op].kind)
            stop_start = wide(state.stop_start if earliest_end else NEVER)
            start, _, end = estimate_after(shop, machine, setup, free, wide(0), stop_start, arrival)
            if not earliest_end and end > state.stop_start:
                # Downtime delays the whole run, its waits included.
                end = after_work(shop.stops, machine, 0, free, end - free)
                start = after_work(shop.stops, machine, 0, free, start - free)
            cost = end + (setup if earliest_end else WORK_WEIGHT * (end - free))
            if cost < least:
                least, first_end, last_end = cost, start + duration, end
                rows[row, MACHINE + stage] = machine
        op, last_op = op + 1, last_op + 1


@inlined
def _is_open(rows: Rows, row: int) -> bool:
    least = 0
    for column in range(MACHINE, rows.shape[1]):
        least = min(least, rows[row, column])
    return least == OPEN


@inlined
def _lag(weights: CostWeights, now: FloorState, before: Words) -> float:
    """How much later the machines end than in a saved state, whose records begin with `end`."""
    lag = 0.0
    for machine in range(len(weights.shares)):
        lag += weights.shares[machine] * (now.machines[machine].end - before[STATE_WORDS * machine])
    return lag


@inlined
def _same(first: Words, second: Words) -> bool:
    differences = 0
    for word in range(len(first)):
        differences |= first[word] ^ second[word]
    return differences == 0
