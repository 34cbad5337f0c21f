"""What the rolling horizon does differently where reels stay on, or crews do the setups."""

from dataclasses import replace

import numpy as np

from solver.engine.arrays import Shop
from solver.engine.floor import Floor
from solver.engine.jit import hot, wide
from solver.engine.stops import before_work
from solver.model.problem import Problem
from solver.model.schedule import Ints, Schedule
from solver.search.rolling_horizon.floor_state import (
    FloorState,
    copy_words,
    schedule_batch,
    set_up_batch,
    with_orders,
)
from solver.search.rolling_horizon.params import SearchParams, weights_for
from solver.search.rolling_horizon.rows import OP, Rows

# A run on a machine that has its reels also leaves that machine fit for the runs after the window,
# which the window cannot see. So where reels stay on, a second of setup costs at least this much.
KEPT_SETUP, KEPT_LAST_SETUP = 4.0, 1.0
# Where a run takes less time than this many reels, the reels set the scale of the search.
REELS_A_RUN = 6.0
COLDEST = 0.07  # The last temperature there, in units. Below it no move puts on another reel.
CREW_SLOWDOWN = 2  # Trials with crews are slower, so a quick pass gets this many times fewer.


def for_feeders(params: SearchParams, problem: Problem, start: Schedule) -> SearchParams:
    """The parameters for this problem's feeders and crews.

    Reversing a part of a queue keeps its neighbours, so it pays where setups outweigh the runs.
    """
    minutes = [machine.feeder.reel_minutes for machine in problem.machines if machine.feeder]
    scale = 0.0
    if problem.crews:
        params = replace(params, trials=params.trials / CREW_SLOWDOWN)
    if problem.keep_reels and minutes:
        scale = REELS_A_RUN * 60 * np.mean(minutes) / weights_for(problem, start, params).mean_run
        params = replace(
            params,
            setup=max(params.setup, KEPT_SETUP),
            last_setup=max(params.last_setup, KEPT_LAST_SETUP),
        )
    if scale <= 1:
        return replace(params, without=(*params.without, "reverse"))
    return replace(
        params,
        hot=params.hot * scale,
        cold=COLDEST * scale,
        cutoff=params.cutoff * scale,
        softness=params.softness * scale,
        last_softness=(params.last_softness[0] * scale, params.last_softness[1] * scale),
    )


def booked_setups(shop: Shop, frozen: Floor, opening: FloorState, rows: Rows) -> Ints | None:
    """[op]: when the search begins its setup, or 0. Without crews the timing needs no such hint."""
    if not len(opening.bookings):
        return None
    now, begins = with_orders(opening, opening.order_ends), frozen.setup_start.copy()
    _note_setups(shop, now, with_orders(now, now.order_ends), rows, begins)
    return begins


@hot
def _note_setups(shop: Shop, now: FloorState, ahead: FloorState, rows: Rows, begins: Ints) -> None:
    """Schedules the rows on `now`, each after doing only its setups on a copy."""
    for row in range(len(rows)):
        copy_words(now.words, ahead.words)
        for step in range(set_up_batch(shop, ahead, rows, row)):
            machine = ahead.route[step]
            work = ahead.machines[machine].setup - now.machines[machine].setup
            end = wide(ahead.machines[machine].end)
            begins[rows[row, OP] + step] = before_work(shop.stops, machine, end, work)
        schedule_batch(shop, now, rows, row, wide(0))
