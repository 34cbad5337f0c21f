"""The places between a plan's runs, and estimates of how new racks would fare in them."""

from typing import NamedTuple

import numpy as np

from solver.analysis.queues import Queues
from solver.engine.arrays import NEVER, Records, Shop, record
from solver.engine.estimate import Arrival, estimate_run
from solver.engine.floor import Floor
from solver.engine.jit import hot, kernel
from solver.engine.setups import setup_between
from solver.model.problem import FOREVER
from solver.model.schedule import Ints

# The machine is `free` then and set for `kind`. The run that follows, if `next_kind` is not -1,
# must start by `next_latest`. `places` are those of the machine and its buffer; 0 is unlimited.
SLOT = record("machine stage place places free kind next_kind next_latest")


class Part(NamedTuple):
    """Racks of a lot that take the same machines."""

    ops: Ints  # [step, rack]
    release: int
    before: int  # It is of no use unless it ends before this.


class _Flow(NamedTuple):
    """How a part leaves a stage."""

    first: int
    last: int
    places: int
    clear_by: int  # When its racks must have stopped blocking the machine.


def slots_of(queues: Queues, limits: Ints) -> Records:
    """Every place that is not fixed, by machine and in order. `limits` are the orders' ends."""
    shop, opening, (floor, scheduled, _) = queues.shop, queues.opening, queues.scheduled
    order = scheduled[np.argsort(floor.start[scheduled], kind="stable")]
    frees = _who_is_freed(shop, opening, floor, order)
    latest = _latest_starts(shop, floor, order, frees, limits)
    unblocked = np.zeros(len(frees), dtype=np.int64)
    unblocked[frees[frees >= 0]] = floor.start[frees >= 0]

    lengths = np.array([len(queue) + 1 for queue in queues.of])
    after = np.concatenate([part for queue in queues.of for part in (queue, [-1])])
    before, machine = np.roll(after, 1), np.repeat(np.arange(len(lengths)), lengths)
    place = np.arange(len(after)) - (np.cumsum(lengths) - lengths)[machine]
    lots, kinds = shop.ops["lot"], shop.ops["kind"]
    between_runs = (before < 0) | (after < 0) | (lots[before] != lots[after])
    rows = between_runs & (place >= np.array(queues.fixed)[machine])
    before, after, state = before[rows], after[rows], opening.machines[machine[rows]]

    slots = np.zeros(len(after), SLOT)
    slots["machine"], slots["place"], slots["places"] = machine[rows], place[rows], state["places"]
    slots["stage"] = np.array([each.stage for each in queues.problem.machines])[slots["machine"]]
    ended = np.where(before < 0, state["end"], floor.end[before])
    slots["free"] = np.maximum(ended, np.where(after < 0, 0, unblocked[after]))
    slots["kind"] = np.where(before < 0, state["kind"], kinds[before])
    slots["next_kind"] = np.where(after < 0, -1, kinds[after])
    slots["next_latest"] = np.where(after < 0, NEVER, latest[after])
    return slots


@kernel
def _who_is_freed(shop: Shop, opening: Floor, floor: Floor, order: Ints) -> Ints:
    """[op]: the operation that needs the buffer place which this one's start frees, or -1."""
    frees, next_out = np.full(len(shop.ops), -1), np.full(len(shop.ops), -1)
    oldest, newest = np.full(len(floor.machines), -1), np.full(len(floor.machines), -1)
    states = opening.machines.copy()
    for op in order:
        machine, source = floor.machine[op], floor.machine[op - 1]
        state = states[machine]
        while 0 < state.places <= state.waiting and oldest[machine] >= 0:
            frees[oldest[machine]], oldest[machine] = op, next_out[oldest[machine]]
            state.waiting -= 1
        state.waiting += 1 - shop.ops[op].last
        if source >= 0:
            if oldest[source] < 0:
                oldest[source] = op
            else:
                next_out[newest[source]] = op
            newest[source] = op
    return frees


@kernel
def _latest_starts(shop: Shop, floor: Floor, order: Ints, frees: Ints, limits: Ints) -> Ints:
    """How late each operation may start if no order is to pass its limit, downtime aside."""
    latest, latest_setup = np.full(len(shop.ops), NEVER), np.full(len(shop.ops), NEVER)
    setups, kinds = np.zeros(len(shop.ops), dtype=np.int64), np.full(len(floor.machines), -1)
    for op in order:
        machine, kind = floor.machine[op], shop.ops[op].kind
        if kinds[machine] >= 0:
            setups[op] = setup_between(shop, machine, kinds[machine], kind)
        kinds[machine] = kind
    needed_at = np.full(len(floor.machines), NEVER)
    for op in order[::-1]:
        machine, operation = floor.machine[op], shop.ops[op]
        end = limits[shop.lots[operation.lot].order]
        if not operation.last:
            end = latest[op + 1]
        start = min(end, needed_at[machine]) - shop.processing[operation.load, machine]
        if frees[op] >= 0:
            start = min(start, latest_setup[frees[op]])
        latest[op] = start
        latest_setup[op] = needed_at[machine] = start - setups[op]
    return latest


@kernel
def estimate_routes(shop: Shop, slots: Records, part: Part) -> tuple[Ints, Ints]:
    """From each slot of the first stage, on through the slots that end the part first.

    Gives [opening slot, step] -> slot, and the part's end, which is NEVER where it does not fit.
    """
    steps = len(part.ops)
    routes, ends = np.zeros((len(slots), steps), dtype=np.int64), np.full(len(slots), NEVER)
    bounds = np.searchsorted(slots["machine"], np.arange(len(shop.stops) + 1))
    released = _Flow(part.release, part.release, 0, NEVER)
    for opener in range(len(slots)):
        flow = _estimate(shop, slots, opener, part.ops[0], released)
        routes[opener, 0] = opener
        for step in range(1, steps):
            if flow.last < part.before:
                routes[opener, step] = _best_slot(shop, slots, bounds, part.ops[step], flow)
                flow = _estimate(shop, slots, routes[opener, step], part.ops[step], flow)
        ends[opener] = flow.last if flow.last < part.before else NEVER
    return routes, ends


@hot
def _best_slot(shop: Shop, slots: Records, bounds: Ints, ops: Ints, flow: _Flow) -> int:
    """The slot of this stage that would end the racks first, or -1."""
    stage, best, best_end = shop.ops[ops[0]].stage, -1, NEVER
    for machine in shop.stage_machines[shop.stage_first[stage] : shop.stage_first[stage + 1]]:
        for index in range(bounds[machine], bounds[machine + 1]):
            if slots[index].free > best_end:
                break
            if slots[index].next_latest > flow.last:
                end = _estimate(shop, slots, index, ops, flow).last
                if end < best_end:
                    best, best_end = index, end
    return best


@hot
def _estimate(shop: Shop, slots: Records, index: int, ops: Ints, flow: _Flow) -> _Flow:
    """How racks that arrive as `flow` would leave the slot. NEVER if they do not fit it."""
    slot, first = slots[index], shop.ops[ops[0]]
    machine, unfit = slot.machine, _Flow(NEVER, NEVER, 0, 0)
    duration = shop.processing[first.load, machine]
    if index < 0 or duration < 0 or first.stage != slot.stage:
        return unfit
    clear_by = slot.next_latest
    if slot.next_kind >= 0:
        later = slots[index + 1]
        if later.free + setup_between(shop, machine, later.kind, first.kind) <= flow.first:
            return unfit  # The next slot is as good, and overtakes less.
        clear_by -= setup_between(shop, machine, first.kind, slot.next_kind)
    arrival = Arrival(ops[0], ops[-1], len(ops), flow.first, flow.last)
    start, first_end, end = estimate_run(shop, machine, slot.kind, slot.free, 0, -1, arrival)
    if 0 < flow.places <= len(ops) and start + (len(ops) - flow.places) * duration > flow.clear_by:
        return unfit  # The racks would block the machine before this one for too long.
    if end >= FOREVER or end > clear_by:
        return unfit
    return _Flow(min(first_end, end), end, slot.places, clear_by)
