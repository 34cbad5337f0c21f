"""Estimates when a machine would end some racks of a lot. Every choice of a machine uses this."""

from typing import NamedTuple

from solver.engine.arrays import Shop
from solver.engine.floor import with_parts
from solver.engine.jit import inlined
from solver.engine.setups import setup_between
from solver.engine.stops import after_work


class Arrival(NamedTuple):
    """Racks at one step of their route: the first and the last operation, and when they arrive."""

    first: int
    last: int
    racks: int
    first_ready: int
    last_ready: int


@inlined
def estimate_run(
    shop: Shop, machine: int, kind: int, free: int, stop: int, stop_start: int, arrival: Arrival
) -> tuple[int, int, int]:
    """`estimate_after` for a machine that is set up for `kind`, and has no other reels on."""
    setup = setup_between(shop, machine, kind, shop.ops[arrival.first].kind)
    return estimate_after(shop, machine, setup, free, stop, stop_start, arrival)


@inlined
def estimate_after(
    shop: Shop, machine: int, setup: int, free: int, stop: int, stop_start: int, arrival: Arrival
) -> tuple[int, int, int]:
    """When the first rack would start and end, and when the last one would end.

    The machine needs this setup and is free at `free`. Its stops count from number `stop` on, if
    the run passes `stop_start`. All racks but the last are full, none is blocked, and the setup
    does not wait for a person.
    """
    first_ready = with_parts(shop, arrival.first, arrival.first_ready)
    last_ready = with_parts(shop, arrival.last, arrival.last_ready)
    first, stops = shop.ops[arrival.first], shop.stops
    each = shop.processing[first.load, machine]
    last = shop.processing[shop.ops[arrival.last].load, machine]
    all_but_last = (arrival.racks - 1) * each
    start = max(free + setup, first_ready)
    end = max(start + all_but_last, last_ready) + last
    if end <= stop_start:
        return start, start + each, end
    start = max(after_work(stops, machine, stop, free, setup), first_ready)
    end = max(after_work(stops, machine, stop, start, all_but_last), last_ready)
    first_end = after_work(stops, machine, stop, start, each)
    return start, first_end, after_work(stops, machine, stop, end, last)
