"""A discrete-event simulation of a plan's queues, with noise and failures, in shift seconds.

Every machine takes its racks in the planned order, each as early as the rules allow. A machine is
never held up by one that merely comes before it in the plan, as it would be in the timing engine.
"""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from solver.engine.arrays import NEVER, Records, record
from solver.engine.jit import hot, inlined, kernel
from solver.engine.rng import Rng, uniform
from solver.engine.stops import after_work
from solver.model.schedule import Floats, Ints

NONE = -1
# An operation. next: the rack's next one. source: the machine whose place the rack holds until this
# one starts. first: it waits for no other. resumed: it is under way. ready: its earliest start.
# setup_from: the earliest start of its setup. run: the seconds that vary; fixed: those that do not.
STEP = record(
    "machine order lot kind op next source first resumed ready setup setup_from run fixed"
)
# Its queue is steps[head:after]. taken: how many of its places hold a rack.
STATION = record("head after places taken crew phase until set_up stop fails repaired")
IDLE, WAITING, SETTING_UP, RUNNING = range(4)
# What a random number is for. With its keys, this makes the same draw in every plan.
STANDARD, RACK, SETUP, FAILURES = range(4)

NORMAL_BITS = 12
NORMALS = np.array(
    [NormalDist().inv_cdf((place + 0.5) / 2**NORMAL_BITS) for place in range(2**NORMAL_BITS)]
)
# After a wait of this many mean times between failures, those that were missed are not drawn.
FORGOTTEN = 20


class Queues(NamedTuple):
    steps: Records
    stations: Records  # At time 0.
    stops: Ints
    crew_sizes: Ints  # [crew, change]: from when it has how many people, closed by NEVER.
    # [machine]: the fields of `Variability`, with the sigma of a lognormal for each coefficient.
    noise: Records


class _State(NamedTuple):
    stations: Records
    arrived: Ints  # [step]: whether its rack has ended the step before.
    heap: Ints  # heap[0] counts the machines that are not IDLE. They follow, sorted by `until`.
    failure_rngs: Rng  # [machine, 1]
    normals: Floats
    order_ends: Ints


@kernel
def replay(queues: Queues, normals: Floats, order_ends: Ints) -> None:
    """Fills each row of `order_ends` with the orders' ends in one sample."""
    machines = len(queues.stations)
    heap, rngs = np.zeros(machines + 1, dtype=np.int64), np.zeros((machines, 1), dtype=np.uint64)
    arrived = np.zeros(len(queues.steps), dtype=np.int64)
    for row in range(len(order_ends)):
        state = _State(queues.stations.copy(), arrived, heap, rngs, normals, order_ends[row])
        _live(queues, state, row)


@hot
def _live(queues: Queues, state: _State, sample: int) -> None:
    for index in range(len(queues.steps)):
        state.arrived[index] = queues.steps[index].first
    for machine in range(len(state.stations)):
        state.failure_rngs[machine, 0] = _hash(sample, FAILURES, machine, 0)
        _draw_failure(queues, state, machine, 0)
    unstarted, now = len(state.stations), 0
    while unstarted or state.heap[0]:
        receiver = NONE
        if unstarted:
            machine = unstarted = unstarted - 1
        else:
            machine = _pop(state)
            now = state.stations[machine].until
            receiver = _finish(queues, state, machine)
        # A start frees a place at the machine before, which may then start too.
        while machine != NONE:
            machine = _begin(queues, state, machine, now, sample)
            if machine == NONE:
                machine, receiver = receiver, NONE


@inlined
def _finish(queues: Queues, state: _State, machine: int) -> int:
    """Ends what the machine was doing. Returns the machine that a rack now waits for, or NONE."""
    station = state.stations[machine]
    phase, station.phase = station.phase, IDLE
    if phase != RUNNING:
        return NONE
    step = queues.steps[station.head]
    station.head += 1
    if step.next == NONE:
        state.order_ends[step.order] = station.until
        return NONE
    station.taken += 1
    state.arrived[step.next] = 1
    return int(queues.steps[step.next].machine)


@inlined
def _begin(queues: Queues, state: _State, machine: int, now: int, sample: int) -> int:
    """Begins what the machine can do now. Returns the machine that gets a place back, or NONE."""
    station, noise = state.stations[machine], queues.noise[machine]
    if station.phase != IDLE or station.head == station.after:
        return NONE
    step = queues.steps[station.head]
    if station.taken >= station.places and not step.resumed:
        return NONE
    sets_up = step.setup > 0 and station.set_up != station.head
    if not (sets_up or state.arrived[station.head]):
        return NONE
    start = max(now, step.setup_from if sets_up else step.ready)
    if start == now and not step.resumed:
        start = _after_work(queues, state, machine, now, 1) - 1
    # The setups at time 0 are those of the plan, and may be under way with more people than it has.
    if start == now > 0 and sets_up and station.crew != NONE:
        start = _next_chance(queues, state, station.crew, now)
    phase, until = WAITING, start
    if start == now:
        if sets_up:
            phase, station.set_up = SETTING_UP, station.head
            spread = _log_factor(state, noise.setup_noise, _hash(sample, SETUP, step.lot, machine))
            work = int(step.setup * np.exp(spread) + 0.5)
        else:
            phase, standard = RUNNING, _hash(sample, STANDARD, step.kind, machine)
            spread = _log_factor(state, noise.standard_error, standard)
            spread += _log_factor(state, noise.run_noise, _hash(sample, RACK, step.op, 0))
            work = int(step.run * np.exp(spread) + 0.5) + step.fixed
        until = _after_work(queues, state, machine, now, work)
    station.phase, station.until = phase, until
    _push(state, machine)
    if phase != RUNNING or step.source == NONE:
        return NONE
    state.stations[step.source].taken -= 1
    return int(step.source)


@hot
def _next_chance(queues: Queues, state: _State, crew: int, now: int) -> int:
    """`now` if one of the crew is free. Otherwise, when a setup ends or its size changes."""
    change = 0
    while queues.crew_sizes[crew, change + 1, 0] <= now:
        change += 1
    free, again = queues.crew_sizes[crew, change, 1], queues.crew_sizes[crew, change + 1, 0]
    for station in state.stations:
        if station.crew == crew and station.phase == SETTING_UP and station.until > now:
            free, again = free - 1, min(again, station.until)
    return now if free > 0 or again >= NEVER else int(again)


@inlined
def _after_work(queues: Queues, state: _State, machine: int, now: int, work: int) -> int:
    """When work begun now ends. It pauses for failures, and for the machine's stops."""
    station = state.stations[machine]
    if work and station.fails < now + work:
        work = _with_repairs(queues, state, machine, now, work)
    while queues.stops[machine, station.stop, 1] <= now:
        station.stop += 1
    return after_work(queues.stops, machine, station.stop, now, work)


@hot
def _with_repairs(queues: Queues, state: _State, machine: int, now: int, work: int) -> int:
    """The work, and the repairs that interrupt it. A machine can also fail while it is idle."""
    station = state.stations[machine]
    if now - station.repaired > FORGOTTEN * queues.noise[machine].between_failures:
        _draw_failure(queues, state, machine, now)
    while station.fails < now + work:
        work += max(station.repaired - max(station.fails, now), 0)
        _draw_failure(queues, state, machine, station.repaired)
    return work


@hot
def _draw_failure(queues: Queues, state: _State, machine: int, since: int) -> None:
    """Times between failures and times to repair are both exponential."""
    station, noise = state.stations[machine], queues.noise[machine]
    rng = state.failure_rngs[machine]
    if noise.repair == 0 or noise.between_failures >= NEVER or since >= NEVER:
        station.fails = station.repaired = np.iinfo(np.int64).max
        return
    station.fails = since + 1 + int(-noise.between_failures * np.log(1 - uniform(rng)))
    station.repaired = station.fails + int(min(-noise.repair * np.log(1 - uniform(rng)), NEVER))


@inlined
def _hash(sample: int, purpose: int, key: int, other_key: int) -> np.uint64:
    """Random bits that depend only on the arguments. The constants are those of SplitMix64."""
    bits = np.uint64((sample << 44) + (purpose << 42) + (other_key << 28) + key + 1)
    bits *= np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)


@inlined
def _log_factor(state: _State, sigma: float, bits: np.uint64) -> float:
    """The logarithm of a lognormal factor whose mean is 1."""
    return float(sigma * (state.normals[bits >> np.uint64(64 - NORMAL_BITS)] - sigma / 2))


@inlined
def _push(state: _State, machine: int) -> None:
    heap, until = state.heap, state.stations[machine].until
    heap[0] += 1
    place = heap[0]
    while place > 1 and state.stations[heap[place // 2]].until > until:
        heap[place] = heap[place // 2]
        place //= 2
    heap[place] = machine


@inlined
def _pop(state: _State) -> int:
    """Removes the machine whose phase ends first."""
    heap, stations = state.heap, state.stations
    first, last = heap[1], heap[heap[0]]
    heap[0] -= 1
    place, child = 1, 2
    while child <= heap[0]:
        child += child < heap[0] and stations[heap[child + 1]].until < stations[heap[child]].until
        if stations[heap[child]].until >= stations[last].until:
            break
        heap[place] = heap[child]
        place, child = child, 2 * child
    heap[place] = last
    return int(first)
