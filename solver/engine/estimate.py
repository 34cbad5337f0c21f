"""Estimates when a machine would end some racks of a lot. Every choice of a machine uses this."""

from typing import NamedTuple

from solver.engine.arrays import Shop
from solver.engine.floor import after_work
from solver.engine.jit import inlined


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
    """When the first rack would start and end, and when the last one would end.

    The machine is set up for `kind` and is free at `free`. Its downtime counts from number `stop`
    on, if the run passes `stop_start`. All racks but the last are full, and none is blocked.
    """
    first, stops = shop.ops[arrival.first], shop.stops
    each = shop.processing[first.load, machine]
    last = shop.processing[shop.ops[arrival.last].load, machine]
    setup, all_but_last = shop.setups[machine, kind, first.kind], (arrival.racks - 1) * each
    start = max(free + setup, arrival.first_ready)
    end = max(start + all_but_last, arrival.last_ready) + last
    if end <= stop_start:
        return start, start + each, end
    start = max(after_work(stops, machine, stop, free, setup), arrival.first_ready)
    end = max(after_work(stops, machine, stop, start, all_but_last), arrival.last_ready)
    first_end = after_work(stops, machine, stop, start, each)
    return start, first_end, after_work(stops, machine, stop, end, last)
