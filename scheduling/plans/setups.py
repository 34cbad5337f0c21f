"""Ends each reported setup when its machine said so."""

from dataclasses import replace

import numpy as np

from scheduling.floor.calendar import instant
from scheduling.floor.operations import Operations, Result, Source, indices, joined
from scheduling.models.events import Event
from scheduling.models.functions import Epoch
from solver.model.schedule import Ints

TIME_BITS = 36


def with_reported_setups(work: Operations) -> Operations:
    """A setup that ended before its rack began becomes a row of its own, so the wait is idle."""
    rows = np.flatnonzero((work.source != Source.PLAN) & (work.setup_start < work.start))
    if not len(rows):
        return work
    racks = work.take(rows)
    ends = _last_setup_ends(racks)
    early = (racks.setup_start < ends) & (ends < racks.start)
    rows, ends = rows[early], ends[early]
    if not len(rows):
        return work
    setups = replace(work.take(rows), start=ends, end=ends, leave=ends, taken=ends)
    setups.boards[:], setups.result[:] = 0, Result.NOTHING
    begins = work.setup_start.copy()
    begins[rows] = work.start[rows]
    return joined(replace(work, setup_start=begins), setups)


def _last_setup_ends(racks: Operations) -> Ints:
    """When each rack's machine last said that it was set up for the board, by the rack's start.

    It is negative where the machine has not said so since the first of these setups began.
    """
    period = instant(int(racks.setup_start.min())), instant(int(racks.start.max()))
    events = Event.objects.counted().filter(kind=Event.Kind.SETUP_END, at__range=period)
    told = events.order_by().values_list("machine", "board", Epoch("at"))
    boards = [lot.board for lot in racks.lots]
    machine, board, at = zip(("", "", 0), *told, strict=True)
    # Each machine and board has a time line of its own, so that one search serves them all.
    lines = indices(machine, racks.machines) * len(boards) + indices(board, boards)
    lines[indices(board, boards) < 0] = -1
    ends = np.sort((lines << TIME_BITS) + at)
    own = (racks.machine * len(boards) + indices(boards, boards)[racks.lot]) << TIME_BITS
    return np.asarray(ends[np.searchsorted(ends, own + racks.start, side="right") - 1] - own)
