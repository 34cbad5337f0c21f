"""The state of the floor between two batches, and the scheduling of a whole batch at once.

`schedule_batch` applies the same rules as `floor.schedule_operation`, and a test compares their
times. It keeps no times of operations. All that changes is one short array of 32-bit words, so the
search can save and restore a state quickly.

Each machine has a ring of places: one on the machine, and one for each rack that its buffer holds.
An entry is the time at which that place is free. The ring is always sorted, starting at `cursor`,
so the machine can take its next rack at `places[cursor]`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.engine.arrays import Records, Shop, record
from solver.engine.crews import BUSY, TIME
from solver.engine.feeders import History
from solver.engine.floor import Floor, with_parts
from solver.engine.jit import hot, inlined, unsigned, wide
from solver.engine.setups import book_person, change_kind, needs_person
from solver.engine.stops import after_work
from solver.model.schedule import Ints
from solver.search.rolling_horizon.rows import MACHINE, OP, RACKS, Rows

Words = NDArray[np.int32]
# The entry of a place whose rack has no next operation yet; also ends an impossible batch.
BLOCKED = 1 << 30
# The search takes a larger buffer for an unlimited one. The plan is timed with the real one.
MOST_PLACES = 128
# The search remembers this many runs in all, and at least that many on each machine. It takes a
# reel that was last used before them for one that is off. The plan is timed with the whole history.
REMEMBERED_RUNS, FEWEST_RUNS = 256, 20
REMEMBERED_BOOKINGS = 256  # For each crew. The search begins no setup before the oldest of them.

# The ring is places[low:high], and `latest` is its largest entry. Behind an unlimited buffer it is
# empty, and `cursor` points at a 0. If more racks wait than fit, `latest` is BLOCKED + the excess.
STATE = np.dtype(
    record("end kind setup stop_start latest", np.int32).descr
    + record("cursor low high", np.uint32).descr,
    align=True,
)
# Where and when a rack ended a batch. The trial_ fields are valid only in the trial named `trial`.
HANDOVER = record("end machine trial_end trial_machine trial", np.int32)


class FloorState(NamedTuple):
    words: Words  # All that is saved. The next six fields are views of it.
    machines: Records
    places: Words  # The rings of all machines.
    # [machine]: when the previous plan started the last run that stayed on it. Only in a
    # replan.
    turns: Words
    order_ends: Words  # [slot]: the latest end of each order in the window.
    history: History
    bookings: Words
    handovers: Records  # [op]
    route: NDArray[np.uint32]  # The machines of the batch being scheduled.
    route_setups: Words  # Its setup time on each of them.


def state_of(floor: Floor, replanning: bool) -> FloorState:
    """Converts the timing engine's floor. The state has no slots for orders yet."""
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
    history = floor.history[:, : max(REMEMBERED_RUNS // len(machines), FEWEST_RUNS)]
    parts = (machines, places, turns, places, history, _last_bookings(floor), handovers, route)
    return with_orders(FloorState(places, *parts, route.astype(np.int32)), sizes[:0])


def _last_bookings(floor: Floor) -> Words:
    bookings = np.zeros((len(floor.bookings), REMEMBERED_BOOKINGS, 3), dtype=np.int32)
    for short, whole in zip(bookings, floor.bookings, strict=True):
        entries = whole[1 : whole[0, 0] + 1]
        entries = entries[entries[:, TIME] < BLOCKED][1 - REMEMBERED_BOOKINGS :]
        short[0], short[1 : len(entries) + 1] = (len(entries), 0, BLOCKED), entries
        short[len(entries), BUSY] = 0
    return bookings


def with_orders(now: FloorState, order_ends: Ints | Words) -> FloorState:
    """A copy with a slot for each of these ends. It shares the handovers."""
    parts: tuple[Ints | Words, ...] = (
        now.machines.view(np.int32),
        now.places,
        now.turns,
        order_ends,
    )
    parts += (now.history.ravel(), now.bookings.ravel())
    words = np.concatenate(parts, dtype=np.int32)
    edges = np.cumsum([len(part) for part in parts[:-1]])
    machines, places, turns, ends, history, bookings = np.split(words, edges)
    return FloorState(
        words=words,
        machines=machines.view(STATE),
        places=places,
        turns=turns,
        order_ends=ends,
        history=history.reshape(now.history.shape),
        bookings=bookings.reshape(now.bookings.shape),
        handovers=now.handovers,
        route=now.route.copy(),
        route_setups=now.route_setups.copy(),
    )


@inlined
def copy_words(source: Words, target: Words) -> None:
    for word in range(len(source)):
        target[word] = source[word]


@inlined
def free_from(now: FloorState, machine: int) -> int:
    """When the machine has ended its last rack and has a free place for the next."""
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
    """Schedules a batch rack by rack. Returns its end, or BLOCKED, and its number of steps.

    A step starts when the rack is ready and the machine is free, and that start frees the rack's
    place at the step before. If the batch stops before the end of the route, its racks keep their
    places until a later batch takes them.
    """
    op = wide(rows[row, OP])
    steps = set_up_batch(shop, now, rows, row)
    width, finishes = shop.lots[shop.ops[op].lot].width, shop.ops[op + steps - 1].last
    latest = 0
    for _ in range(rows[row, RACKS]):
        ready, source = handover(now, op - 1, trial)
        load, behind = unsigned(shop.ops[op].load), unsigned(0)
        for step in range(steps):
            machine = now.route[step]
            state = now.machines[machine]
            start = max(
                with_parts(shop, op + step, ready), max(state.end, now.places[state.cursor])
            )
            ready = start + shop.processing[load, machine]
            if ready > state.stop_start:
                start, ready, state.stop_start = _around_stops(
                    shop.stops, machine, start, ready - start
                )
                if ready >= BLOCKED:
                    return BLOCKED, steps
            state.end = ready
            if step:
                _occupy_place(now, behind, start)
            elif source >= 0:
                _release_place(now.machines, now.places, source, start)
            behind = machine
        if not finishes:
            _occupy_place(now, behind, BLOCKED)
            _hand_over(now, op + steps - 1, trial, ready, behind)
        latest = ready
        op += width
    return latest, steps


@inlined
def set_up_batch(shop: Shop, now: FloorState, rows: Rows, row: int) -> int:
    """Lists the batch's machines in `now.route`, changes their feeders, and counts them."""
    kind, steps = shop.ops[rows[row, OP]].kind, 0
    for column in range(MACHINE, rows.shape[1]):
        if rows[row, column] < 0:
            continue
        machine = now.route[steps] = unsigned(rows[row, column])
        steps += 1
        state = now.machines[machine]
        setup = change_kind(shop, now.history, machine, state.kind, kind)
        free = wide(free_from(now, machine))
        if len(now.bookings) and setup and needs_person(shop, machine, state.kind, kind):
            free = book_person(shop, now.bookings, machine, free, setup)
        end = free + setup
        if end > state.stop_start:
            end = min(after_work(shop.stops, machine, 0, free, setup), BLOCKED)
        state.end, state.kind = end, kind
        state.setup += setup
        now.route_setups[steps - 1] = setup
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
def _occupy_place(now: FloorState, machine: int, until: int) -> None:
    """Occupies the machine's earliest place until this time, and keeps the ring sorted."""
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
def _release_place(machines: Records, places: Words, machine: int, time: int) -> None:
    """A waiting rack moves on at `time`, which replaces one BLOCKED entry of the sorted ring."""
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
    """Records where and when a rack ended this batch, for the batch that takes it further."""
    known = now.handovers[op]
    if trial:
        known.trial_end, known.trial_machine, known.trial = end, machine, trial
    else:
        known.end, known.machine = end, machine
