"""The setup that a machine needs next, from the shop's table or from its feeders."""

import numpy as np
from numpy.typing import NDArray

from solver.engine.arrays import Shop
from solver.engine.crews import Bookings, book_earliest
from solver.engine.feeders import LOADED, History, feeder_setup, feeder_table
from solver.engine.jit import inlined, unsigned, wide


@inlined
def setup_between(shop: Shop, machine: int, old: int, new: int) -> int:
    """The setup between two kinds, if only the reels of the old one are on the feeder."""
    return _setup(shop, shop.feeders.no_history, machine, old, new, False)


@inlined
def next_setup(shop: Shop, history: History, machine: int, old: int, new: int) -> int:
    """The setup that a machine with this history would need for a kind."""
    return _setup(shop, history, machine, old, new, False)


@inlined
def change_kind(shop: Shop, history: History, machine: int, old: int, new: int) -> int:
    """`next_setup` for a setup that is done. The machine's history gains the new run."""
    return _setup(shop, history, machine, old, new, True)


@inlined
def _setup(shop: Shop, history: History, machine: int, old: int, new: int, done: bool) -> int:
    if shop.setups.shape[1] and not len(history):
        return wide(shop.setups[machine, unsigned(old), unsigned(new)])
    return feeder_setup(shop.feeders, history, wide(machine), wide(old), wide(new), bool(done))


@inlined
def needs_person(shop: Shop, machine: int, old: int, new: int) -> bool:
    """Whether a setup must find a person. One that is under way may have its person already."""
    if shop.crews.of[machine] < 0:
        return False
    goes_on = old > shop.feeders.kinds and new == shop.feeders.machines[machine, LOADED]
    return not (goes_on and shop.crews.busy_until[machine] > 0)


@inlined
def book_person(shop: Shop, bookings: Bookings, machine: int, free: int, work: int) -> int:
    """When a setup that needs a person begins, on a machine that is free at this time."""
    return book_earliest(shop.crews, shop.stops, bookings, wide(machine), wide(free), wide(work))


def setup_table(shop: Shop, machine: int) -> NDArray[np.int32]:
    """`setup_between` for all kinds, as [old, new]. With many kinds it is large, and not kept."""
    if shop.setups.shape[1]:
        return np.asarray(shop.setups[machine])
    return feeder_table(shop.feeders, machine)
