"""Which reel is in which slot of a feeder, and what a changeover does to that."""

from collections.abc import Collection, Iterable
from itertools import zip_longest
from typing import NamedTuple

FREE = ""


class Swap(NamedTuple):
    """What a changeover does at one slot. Either component may be `FREE`."""

    slot: int
    """Slots count from 1."""
    off: str
    on: str


class Loading(NamedTuple):
    """What a feeder holds, once a changeover under way is done."""

    slots: tuple[str, ...] = ()
    """The component in each slot, up to the last that is in use."""
    swaps: tuple[Swap, ...] = ()
    """What its last changeover did."""

    @property
    def reels(self) -> tuple[str, ...]:
        return tuple(filter(None, self.slots))


def loading_of(slots: Iterable[str], swaps: Iterable[Swap] = ()) -> Loading:
    used = list(slots)
    while used and used[-1] == FREE:
        used.pop()
    return Loading(tuple(used), tuple(swaps))


def change_over(
    loading: Loading, capacity: int, needed: Collection[str], leaving: Collection[str]
) -> Loading:
    """Take off the reels in `leaving`, and put on those of `needed` that are missing.

    A reel that is needed stays in its slot. New reels go first where others came off. If there
    is still no room, as when the floor has left its plan, other spare reels come off too.
    """
    old = loading.slots[:capacity]
    slots = [FREE if reel in leaving and reel not in needed else reel for reel in old]
    missing = sorted(set(needed).difference(slots))
    places = [
        *(place for place, reel in enumerate(slots) if reel != old[place]),
        *(place for place, reel in enumerate(old) if reel == FREE),
        *range(len(old), min(capacity, len(old) + len(missing))),
        *(place for place, reel in enumerate(slots) if reel != FREE and reel not in needed),
    ]
    for place, reel in zip(places, missing, strict=False):
        slots[place : place + 1] = [reel]
    pairs = enumerate(zip_longest(old, slots, fillvalue=FREE), 1)
    return loading_of(slots, (Swap(slot, off, on) for slot, (off, on) in pairs if off != on))
