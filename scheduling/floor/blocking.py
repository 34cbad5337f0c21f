"""Infers blocking, which no event reports, from how many racks each buffer held."""

from dataclasses import replace

import numpy as np

from plant.spec import PlantSpec
from scheduling.floor.operations import Operations, Result, Source
from solver.model.problem import FOREVER
from solver.model.schedule import Ints


def blocked_until(plant: PlantSpec, work: Operations) -> Ints:
    """Return when each rack could leave its machine: when it was taken, or a buffer place freed.

    Only reported racks can differ from `work.leave`. `work` must have the racks in the buffers.
    """
    leave = work.leave.copy()
    for index, code in enumerate(work.machines):
        places = plant.machine[code].buffer_racks if code in plant.machine else None
        rows = np.flatnonzero((work.machine == index) & (work.result != Result.NOTHING))
        if places is not None and len(rows):
            rows = rows[np.argsort(work.end[rows], kind="stable")]
            # The n-th rack has a place once n - places racks have been taken.
            room = np.concatenate(
                (np.zeros(min(places, len(rows)), np.int64), np.sort(work.taken[rows]))
            )
            free = np.minimum(room[: len(rows)], work.taken[rows])
            reported = work.source[rows] != Source.PLAN
            leave[rows] = np.maximum(leave[rows], free * reported)
    return leave


def with_blocking(plant: PlantSpec, work: Operations) -> Operations:
    """Return the work with its inferred blocking, which ends when the machine goes on anyway."""
    rows = np.lexsort((work.setup_start, work.machine))
    goes_on = np.empty_like(work.leave)
    last = np.diff(work.machine[rows], append=-1) != 0
    goes_on[rows] = np.where(last, FOREVER, np.roll(work.setup_start[rows], -1))
    leave = np.minimum(blocked_until(plant, work), goes_on)
    return replace(work, leave=np.maximum(leave, work.leave))
