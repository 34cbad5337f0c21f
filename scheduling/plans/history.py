"""Past operations, stored by day and apart from the plans, so that pruning keeps them."""

from functools import lru_cache

import numpy as np

from scheduling.floor.calendar import instant
from scheduling.floor.operations import Operations, joined
from scheduling.models import History
from scheduling.plans.packing import pack, unpack_operations

SECONDS_A_DAY = 86_400
# Every chart draws the same past days again.
DAYS_CACHED = 48


def record(past: Operations) -> None:
    days = past.taken // SECONDS_A_DAY
    for number in np.unique(days).tolist():
        day = instant(number * SECONDS_A_DAY).date()
        stored = History.objects.filter(day=day).values_list("operations", flat=True).first()
        known = Operations() if stored is None else unpack_operations(stored)
        whole = joined(known, past.take(days == number))
        start, end = instant(int(whole.setup_start.min())), instant(int(whole.taken.max()))
        History(day, start, end, pack({}, whole)).save()


def recorded(start: int, end: int) -> list[Operations]:
    """The operations of each day that overlaps the window."""
    days = History.objects.filter(start__lte=instant(end), end__gte=instant(start)).order_by("day")
    return [_unpacked(bytes(packed)) for packed in days.values_list("operations", flat=True)]


@lru_cache(maxsize=DAYS_CACHED)
def _unpacked(packed: bytes) -> Operations:
    return unpack_operations(packed)
