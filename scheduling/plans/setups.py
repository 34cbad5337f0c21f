"""Ends each reported setup when its machine said so."""

from bisect import bisect_right
from dataclasses import replace

import numpy as np

from scheduling.floor.calendar import epoch, instant
from scheduling.floor.operations import Operations, Result, Source, joined
from scheduling.models.events import Event


def with_reported_setups(work: Operations) -> Operations:
    """A setup that ended before its rack began becomes a row of its own, so the wait is idle."""
    rows = np.flatnonzero((work.source != Source.PLAN) & (work.setup_start < work.start))
    if not len(rows):
        return work
    period = instant(int(work.setup_start[rows].min())), instant(int(work.start[rows].max()))
    events = Event.objects.counted().filter(kind=Event.Kind.SETUP_END, at__range=period)
    told: dict[tuple[str, str], list[int]] = {}
    for machine, board, at in events.order_by("at").values_list("machine", "board", "at"):
        told.setdefault((machine, board), []).append(epoch(at))
    ends = work.start[rows]
    for index, row in enumerate(work.take(rows).rows()):
        own = told.get((row.machine, row.board), ())
        if (count := bisect_right(own, row.start)) and own[count - 1] > row.setup_start:
            ends[index] = own[count - 1]
    early = ends < work.start[rows]
    rows, ends = rows[early], ends[early]
    if not len(rows):
        return work
    setups = replace(work.take(rows), start=ends, end=ends, leave=ends, taken=ends)
    setups.boards[:], setups.result[:] = 0, Result.NOTHING
    begins = work.setup_start.copy()
    begins[rows] = work.start[rows]
    return joined(replace(work, setup_start=begins), setups)
