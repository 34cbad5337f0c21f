"""Machines for the stages of a batch that are left open."""

import numpy as np

from solver.engine.arrays import Shop
from solver.engine.floor import after_work
from solver.engine.jit import inlined, wide
from solver.search.rolling_horizon.floor_state import FloorState, free_from, handover
from solver.search.rolling_horizon.rows import MACHINE, OP, OPEN, RACKS, SKIPPED, Rows

WORK_WEIGHT = 0.25
"""How much a second that a machine spends on a batch counts, beside a second of its end."""


@inlined
def choose(shop: Shop, now: FloorState, rows: Rows, row: int, trial: int) -> None:
    """Stage by stage, by when the first and the last rack would arrive and end."""
    op, racks = wide(rows[row, OP]), rows[row, RACKS]
    operation = shop.ops[op]
    last_op = op + (racks - 1) * shop.lots[operation.lot].width
    first_ready, last_ready = handover(now, op - 1, trial)[0], handover(now, last_op - 1, trial)[0]
    for stage in range(rows.shape[1] - MACHINE):
        wanted = rows[row, MACHINE + stage]
        if wanted == SKIPPED:
            continue
        least, first_end, last_end = np.inf, 0, 0
        for index in range(shop.stage_first[stage], shop.stage_first[stage + 1]):
            machine = shop.stage_machines[index]
            duration = shop.processing[operation.load, machine]
            if duration < 0 or (wanted != OPEN and wanted != machine):
                continue
            state, free = now.machines[machine], free_from(now, machine)
            last_run = shop.processing[shop.ops[last_op].load, machine]
            setup = shop.setups[machine, state.kind, operation.kind]
            start = max(free + setup, first_ready)
            end = max(start + (racks - 1) * duration, last_ready) + last_run
            if end > state.stop_start:
                end = after_work(shop.stops, machine, 0, free, end - free)
                start = after_work(shop.stops, machine, 0, free, start - free)
            cost = end + WORK_WEIGHT * (end - free)
            if cost < least:
                least, first_end, last_end = cost, start + duration, end
                rows[row, MACHINE + stage] = machine
        first_ready, last_ready = first_end, last_end
