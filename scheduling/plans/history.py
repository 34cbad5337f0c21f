"""Past operations, stored by day and apart from the plans, so that pruning keeps them."""

from collections.abc import Collection
from functools import lru_cache

import numpy as np

from scheduling.floor.calendar import instant
from scheduling.floor.operations import LotKey, Operations, joined
from scheduling.models import History
from scheduling.plans.packing import pack, unpack_operations

SECONDS_A_DAY = 86_400
# Every chart draws the same past days again.
DAYS_CACHED = 48


def record(past: Operations, revised: Collection[LotKey] = (), since: int = 0) -> None:
    """Adds operations. First it removes those of the revised lots, from the day of `since` on."""
    days, changed = past.taken // SECONDS_A_DAY, {}
    for row in History.objects.filter(end__gte=instant(since)) if revised else ():
        known = _unpacked(bytes(row.operations))
        if len(kept := without(known, revised)) < len(known):
            changed[row.day] = kept
    for number in np.unique(days).tolist():
        day = instant(number * SECONDS_A_DAY).date()
        if day not in changed:
            stored = History.objects.filter(day=day).values_list("operations", flat=True).first()
            changed[day] = Operations() if stored is None else unpack_operations(stored)
        changed[day] = joined(changed[day], past.take(days == number))
    for day, whole in changed.items():
        if whole:
            start, end = instant(int(whole.setup_start.min())), instant(int(whole.taken.max()))
            History(day, start, end, pack({}, whole)).save()
        else:
            History.objects.filter(day=day).delete()


def without(past: Operations, lots: Collection[LotKey]) -> Operations:
    """The operations less those of these lots. A bare setup is its machine's, and stays."""
    return past.take(~past.of_lots(lots) | past.bare_setups()) if lots else past


def recorded(start: int, end: int) -> list[Operations]:
    """The operations of each day that overlaps the window."""
    days = History.objects.filter(start__lte=instant(end), end__gte=instant(start)).order_by("day")
    return [_unpacked(bytes(packed)) for packed in days.values_list("operations", flat=True)]


@lru_cache(maxsize=DAYS_CACHED)
def _unpacked(packed: bytes) -> Operations:
    return unpack_operations(packed)
