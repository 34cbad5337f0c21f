"""The floor between two batches, and `floor.lay` for a whole batch at once.

A test holds the two to the same times. This one keeps no time of an operation, and all that it
does keep is one short array of 32-bit words, so that a moment is cheap to save and to restore.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.engine.arrays import Records, Shop, record
from solver.engine.floor import Floor, after_work
from solver.engine.jit import hot, inlined, unsigned, wide
from solver.model.schedule import Ints
from solver.search.rolling_horizon.rows import MACHINE, OP, RACKS, Rows

Words = NDArray[np.int32]
BLOCKED = 1 << 30
"""When a place frees whose rack has not been taken on yet; also the end of an impossible batch."""
MOST_PLACES = 128
"""The search takes a larger buffer for an unlimited one. The plan is timed with the real one."""

# A machine's places are a sorted ring, places[low:high], whose earliest entry is at `cursor` and
# whose `latest` is before it. Behind an unlimited buffer the ring is empty and the cursor reads 0.
# If more racks wait than there are places, `latest` is beyond BLOCKED by that many.
STATE = np.dtype(
    record("end kind setup stop_start latest", np.int32).descr
    + record("cursor low high", np.uint32).descr,
    align=True,
)
# Where and when a rack ended its last step. What a trial wrote holds only while `trial` is its.
HANDOVER = record("end machine trial_end trial_machine trial", np.int32)


class FloorState(NamedTuple):
    words: Words
    """The next four are views of this."""
    machines: Records
    places: Words
    """When each place on a machine or in its buffer frees."""
    turns: Words
    """[machine]: the previous start of the last work that kept it. Empty in a first plan."""
    order_ends: Words
    """[slot]"""
    handovers: Records
    """[op]"""
    route: NDArray[np.uint32]
    """The machines of the batch being laid."""


def state_of(floor: Floor, replanning: bool) -> FloorState:
    """With no slots for orders."""
    sizes = floor.machines["places"] * (floor.machines["places"] <= MOST_PLACES)
    machines = np.zeros(len(sizes), STATE)
    machines["high"] = np.where(sizes > 0, 1 + np.cumsum(sizes), 0)
    machines["cursor"] = machines["low"] = machines["high"] - sizes
    for name in ("end", "kind", "setup", "stop_start"):
        machines[name] = np.minimum(floor.machines[name], BLOCKED - 1)
    places = np.zeros(1 + sizes.sum(), dtype=np.int32)
    for index in np.flatnonzero(sizes):
        state, known, size = machines[index], floor.machines[index], sizes[index]
        gone = np.roll(floor.departures[index], -1 - known["top"])
        times = [*np.minimum(gone, BLOCKED), *[BLOCKED] * known["waiting"]][-size:]
        places[state["low"] : state["high"]] = times
        state["latest"] = times[-1] + max(known["waiting"] - size, 0)
    handovers = np.zeros(len(floor.end), HANDOVER)
    handovers["end"], handovers["machine"] = np.minimum(floor.end, BLOCKED), floor.machine
    route = np.zeros(len(machines), dtype=np.uint32)
    turns = np.zeros(len(machines) if replanning else 0, dtype=np.int32)
    return with_orders(
        FloorState(places, machines, places, turns, places, handovers, route), sizes[:0]
    )


def with_orders(now: FloorState, order_ends: Ints | Words) -> FloorState:
    """A copy with a slot for each of these ends. It shares the handovers."""
    parts = (now.machines.view(np.int32), now.places, now.turns, order_ends)
    words = np.concatenate(parts, dtype=np.int32)
    edges = np.cumsum([len(part) for part in parts[:-1]])
    machines, places, turns, ends = np.split(words, edges)
    return FloorState(
        words, machines.view(STATE), places, turns, ends, now.handovers, now.route.copy()
    )


@inlined
def free_from(now: FloorState, machine: int) -> int:
    state = now.machines[machine]
    return int(max(state.end, now.places[state.cursor]))


@inlined
def handover(now: FloorState, op: int, trial: int) -> tuple[int, int]:
    """When the operation ended, and on which machine. Trial 0 is the accepted plan."""
    known = now.handovers[op]
    if trial and known.trial == trial:
        return known.trial_end, known.trial_machine
    return known.end, known.machine


@inlined
def schedule_batch(
    shop: Shop, now: FloorState, rows: Rows, row: int, trial: int
) -> tuple[int, int]:
    """Returns when the batch ends, or BLOCKED, and how many steps it has."""
    op = wide(rows[row, OP])
    steps = _set_up(shop, now, rows, row)
    width, finishes = shop.lots[shop.ops[op].lot].width, shop.ops[op + steps - 1].last
    latest = 0
    for _ in range(rows[row, RACKS]):
        ready, source = handover(now, op - 1, trial)
        load, behind = unsigned(shop.ops[op].load), unsigned(0)
        for step in range(steps):
            machine = now.route[step]
            state = now.machines[machine]
            start = max(ready, max(state.end, now.places[state.cursor]))
            ready = start + shop.processing[load, machine]
            if ready > state.stop_start:
                start, ready, state.stop_start = _around_stops(
                    shop.stops, machine, start, ready - start
                )
                if ready >= BLOCKED:
                    return BLOCKED, steps
            state.end = ready
            if step:
                _hold_place(now, behind, start)
            elif source >= 0:
                _collect(now.machines, now.places, source, start)
            behind = machine
        if not finishes:
            _hold_place(now, behind, BLOCKED)
            _hand_over(now, op + steps - 1, trial, ready, behind)
        latest = ready
        op += width
    return latest, steps


@inlined
def _set_up(shop: Shop, now: FloorState, rows: Rows, row: int) -> int:
    """Lists the batch's machines in `now.route`, changes their feeders, and counts them."""
    kind, steps = shop.ops[rows[row, OP]].kind, 0
    for column in range(MACHINE, rows.shape[1]):
        if rows[row, column] < 0:
            continue
        machine = now.route[steps] = unsigned(rows[row, column])
        steps += 1
        state = now.machines[machine]
        setup = shop.setups[machine, unsigned(state.kind), unsigned(kind)]
        free = free_from(now, machine)
        end = free + setup
        if end > state.stop_start:
            end = min(after_work(shop.stops, machine, 0, free, setup), BLOCKED)
        state.end, state.kind = end, kind
        state.setup += setup
    return steps


@hot
def _around_stops(stops: Ints, machine: int, start: int, duration: int) -> tuple[int, int, int]:
    """The start and end of work that meets a downtime, and the start of the next downtime."""
    start = after_work(stops, machine, 0, start, 1) - 1
    end = after_work(stops, machine, 0, start, duration)
    stop = 0
    while stops[machine, stop, 1] <= end:
        stop += 1
    return start, end, min(stops[machine, stop, 0], BLOCKED - 1)


@inlined
def _hold_place(now: FloorState, machine: int, until: int) -> None:
    """The rack that took the machine's earliest place keeps it until this time."""
    state = now.machines[machine]
    if state.high == 0:
        return
    entry = wide(state.cursor)
    state.cursor = entry + 1 if entry + 1 < state.high else state.low
    if until >= state.latest:
        state.latest = until
    else:
        while entry != state.cursor:
            earlier = entry - 1 if entry > state.low else state.high - 1
            if now.places[unsigned(earlier)] <= until:
                break
            now.places[unsigned(entry)] = now.places[unsigned(earlier)]
            entry = earlier
    now.places[unsigned(entry)] = until


@hot
def _collect(machines: Records, places: Words, machine: int, time: int) -> None:
    """A rack that waited behind the machine goes on, so one BLOCKED place gets its time."""
    state = machines[machine]
    if state.latest > BLOCKED:
        state.latest -= 1
        state.end = max(state.end, time)
        return
    entry = wide(state.cursor)
    for _ in range(wide(state.high) - wide(state.low)):
        if places[entry] > time:
            time, places[entry] = places[entry], time
        state.latest = places[entry]
        entry = entry + 1 if entry + 1 < state.high else state.low


@inlined
def _hand_over(now: FloorState, op: int, trial: int, end: int, machine: int) -> None:
    known = now.handovers[op]
    if trial:
        known.trial_end, known.trial_machine, known.trial = end, machine, trial
    else:
        known.end, known.machine = end, machine
