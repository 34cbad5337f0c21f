"""The quick repair: the previous plan, changed only where it has to be."""

import numpy as np
from numpy.typing import NDArray

from solver.construct.batches import in_start_order, label_batches, list_batches
from solver.construct.dispatch import ANY, better_redone, edd_order
from solver.engine.arrays import Shop, lots_supplied, shop_of
from solver.engine.calendar import Calendar
from solver.engine.floor import opening_floor, racks_on_machines
from solver.model.figures import measure, order_ends
from solver.model.hours import has_own_hours
from solver.model.problem import FOREVER, Problem
from solver.model.schedule import Ints, Schedule
from solver.repair.commitments import PATIENCE, Commitments, commitments_of, schedule_frozen
from solver.repair.draft import Draft

Mask = NDArray[np.bool_]

# How many operations may be scheduled to try places for new lots; as many for displaced ones.
TRIAL_OPERATIONS = 6_000_000
MOST_PLACES = 40
# With more racks caught by breakdowns than this, an estimate decides which are done again.
MOST_CAUGHT = 2
TRIAL_OVERHEAD = 20_000  # The fixed cost of a trial, in operations.
FEWEST_PLACES = 4  # If a new lot gets fewer trials than this, its due date decides its place.
CREW_EFFORT = 4  # A trial with crews takes about this many times as long.
# Where machines have hours of their own, most trials make some rack miss the end of a shift, and
# only a quick pass of the search mends that. So they get this many times fewer.
OWN_HOURS_CUT = 8


def repair(problem: Problem) -> Schedule:
    """Keeps the previous machines and queues, moves what was hit, and fits in what is new."""
    keep = commitments_of(problem)
    floor = opening_floor(problem)
    redone = better_redone(problem)
    caught = []
    for op, (machine, run_left) in racks_on_machines(problem).items():
        if keep.machine[op] >= 0 and not keep.hit[op]:
            redone = redone | {op} if run_left and keep.machine[op] != machine else redone - {op}
        elif run_left < floor.end[op] < FOREVER and len(_eligible(problem, op)) > 1:
            caught.append(op)
    best = _repair(problem, keep, redone)
    for op in caught if len(caught) <= MOST_CAUGHT else ():
        other = _repair(problem, keep, redone ^ {op})
        costs = [measure(problem, plan).cost(problem.objective) for plan in (other, best)]
        if costs[0] < costs[1]:
            best, redone = other, redone ^ {op}
    return best


def keep_commitments(problem: Problem, repaired: Schedule, proposal: Schedule) -> Schedule:
    """The frozen work of the repaired plan, then the proposal with the pins put back."""
    shop, keep = shop_of(problem), commitments_of(problem)
    floor, frozen = schedule_frozen(problem, keep, repaired)
    order, proposed = in_start_order(shop, proposal)
    free = (floor.start < 0) & (keep.pinned < 0)
    free[list(racks_on_machines(problem))] = False
    floor.machine[free] = proposed[free]
    batches = list_batches(label_batches(shop, floor, order, floor.machine))
    return Draft(problem, keep, floor, frozen, batches).timed()


def dispatch_after_frozen(problem: Problem, repaired: Schedule, dispatched: Schedule) -> Schedule:
    """The frozen work of the repaired plan, then `edd`'s plan with the pins put back.

    Where machines have hours of their own or wait for crews, a short delay can cost a whole shift.
    There `edd`'s machines do not suit the floor that the frozen work leaves, and are chosen anew.
    """
    shop = shop_of(problem)
    if not (len(shop.crews.sizes) or has_own_hours(problem)):
        return keep_commitments(problem, repaired, dispatched)
    keep = commitments_of(problem)
    floor, frozen = schedule_frozen(problem, keep, repaired)
    free = (floor.start < 0) & (keep.pinned < 0)
    free[list(racks_on_machines(problem))] = False
    floor.machine[free] = ANY
    lots = list_batches(np.where(floor.start < 0, shop.ops["lot"], -1))
    turns = np.argsort(edd_order(problem))
    # A lot with racks in a buffer goes first, because they may block a machine.
    holds = (floor.start >= 0) & (floor.machine >= 0)
    lots.sort(key=lambda ops: (not holds[ops - 1].any(), turns[shop.ops["lot"][ops[0]]]))
    draft = Draft(problem, keep, floor, frozen, lots)
    draft.choose_open_machines()
    return draft.timed()


def _repair(problem: Problem, keep: Commitments, redone: set[int]) -> Schedule:
    shop, floor = shop_of(problem), opening_floor(problem, redone)
    known, queued_on = _previous_order(shop, keep)
    batches = list_batches(label_batches(shop, floor, known, queued_on))
    unscheduled, under_way = floor.start < 0, racks_on_machines(problem)
    displaced = unscheduled & _rest_of_runs(shop, keep.hit > 0, queued_on) & (keep.pinned < 0)
    displaced[[op for op in redone if queued_on[op] == under_way[op][0]]] = True
    wanted = np.where(keep.pinned >= 0, keep.pinned, np.where(displaced, ANY, queued_on))
    wanted[unscheduled & (shop.processing[shop.ops["load"], wanted] < 0)] = ANY
    floor.machine[unscheduled] = wanted[unscheduled]

    unscheduled[known] = False
    new = {
        int(shop.ops["lot"][ops[0]]): ops
        for ops in list_batches(np.where(unscheduled, shop.ops["lot"], -1))
    }
    tail = [new[lot] for lot in edd_order(problem) if lot in new]
    draft = Draft(problem, keep, floor, known[:0], batches + tail)
    draft.choose_open_machines()
    _reroute(draft, displaced)
    return _fit_in(problem, keep, draft.timed(), tail) if tail else draft.timed()


def _previous_order(shop: Shop, keep: Commitments) -> tuple[Ints, Ints]:
    """The operations of the lots that the previous plan knew, in its order, and their machines.

    An added rack follows the one before it. A step that the plan lacks is on machine -1.
    """
    start, machine = keep.start.copy(), keep.machine.copy()
    pending = shop.ops["pending"] > 0
    known = pending & np.isin(shop.ops["lot"], shop.ops["lot"][machine >= 0])
    width = shop.lots["width"][shop.ops["lot"]]
    for op in np.flatnonzero(known & (machine < 0) & (shop.ops["rack"] > 0)).tolist():
        start[op], machine[op] = start[op - width[op]], machine[op - width[op]]
    ops = np.flatnonzero(known)
    for _ in range(int(width.max(initial=0))):
        lacking = ops[(machine[ops] < 0) & (shop.ops["last"][ops] == 0)]
        start[lacking] = start[lacking + 1]
    for _ in range(int(width.max(initial=0))):
        start[ops] = np.maximum(start[ops], start[ops - 1])
    return ops[np.lexsort((-shop.ops["stage"][ops], start[ops]))], machine


def _rest_of_runs(shop: Shop, hit: Mask, machines: Ints) -> Mask:
    """The operations that were hit, and the later racks of their lots on the same machines."""
    rest = hit.copy()
    for op in np.flatnonzero(hit).tolist():
        _, _, first, width, racks = shop.lots[shop.ops["lot"][op]]
        later = slice(op, first + width * racks, width)
        rest[later] |= machines[later] == machines[op]
    return rest


def _eligible(problem: Problem, op: int) -> list[int]:
    operation = shop_of(problem).ops[op]
    return problem.eligible(problem.lots[operation["lot"]].kind, operation["stage"])


def _trials(problem: Problem) -> int:
    shop = shop_of(problem)
    effort = len(shop.ops) * (CREW_EFFORT if len(shop.crews.sizes) else 1)
    trials = TRIAL_OPERATIONS // (effort + TRIAL_OVERHEAD)
    return trials // OWN_HOURS_CUT if has_own_hours(problem) else trials


def _places(first: int, last: int, count: int) -> list[int]:
    """Places spread from `last` down to `first`, closer together near `first`."""
    shares = np.linspace(1, 0, min(count, MOST_PLACES)) ** 2
    return list(dict.fromkeys((first + np.round(shares * (last - first))).astype(int).tolist()))


def _reroute(draft: Draft, displaced: Mask) -> None:
    """Tries the earliest displaced runs on each machine, the old one included.

    A lot that has to wait long for the only machine that takes it may let others go first.
    """
    problem, trials = draft.problem, _trials(draft.problem)
    stage = shop_of(problem).ops["stage"]
    for batch in list(draft.batches):
        moved = batch[displaced[batch] | (draft.commitments.hit[batch] > 0)]
        if not len(moved) or trials <= 0:
            continue
        place = next(place for place, other in enumerate(draft.batches) if other is batch)
        del draft.batches[place]
        run = displaced[batch] & (stage[batch] == stage[moved[0]])
        machines = _eligible(problem, moved[0])
        machines.sort(key=lambda machine: bool(machine != draft.commitments.machine[moved[0]]))
        current = draft.floor.machine[batch]
        choices = [np.where(run, machine, current) for machine in machines] or [current]
        places = [place]
        if len(machines) <= 1 and draft.commitments.hit[moved].max() > PATIENCE:
            places = _places(place, len(draft.batches), MOST_PLACES // 2)[::-1]
        draft.place(batch, places, choices)
        trials -= len(places) * len(choices)


def _fit_in(problem: Problem, keep: Commitments, plan: Schedule, new: list[Ints]) -> Schedule:
    """Moves new lots from the end of a plan to where they do best, behind the frozen work.

    If there are too many to try, each goes before the first lot that is due later. None goes
    before work that starts sooner than its parts arrive.

    Where machines have hours of their own, the end is often the only place that spoils no other
    work. A lot that would be late there must at least get its turn by due date.
    """
    shop = shop_of(problem)
    floor, frozen = schedule_frozen(problem, keep, plan)
    new = [batch[floor.start[batch] < 0] for batch in new if (floor.start[batch] < 0).any()]
    order, machines = in_start_order(shop, plan)
    old = order[~np.isin(order, np.concatenate([order[:0], *new]))]
    draft = Draft(
        problem, keep, floor, frozen, list_batches(label_batches(shop, floor, old, machines))
    )
    due = shop.orders["due_clock"][shop.lots["order"][shop.ops["lot"]]]
    count, place = _trials(problem) // max(len(new), 1), 0
    supplied, starts = lots_supplied(shop), np.zeros(len(shop.ops), dtype=np.int64)
    if supplied.any() and problem.previous is not None:
        starts = Calendar(problem.shifts).shift_seconds(keep.start)
    ends = order_ends(problem, plan)[shop.lots["order"]]
    for batch in new:
        first, last = 0, len(draft.batches)
        if ready := supplied[shop.ops["lot"][batch[0]]]:
            starts[batch] = ready
            first = sum(starts[other[0]] <= ready for other in draft.batches)
        if has_own_hours(problem) and ends[shop.ops["lot"][batch[0]]] > due[batch[0]]:
            last = max(first, sum(due[other[0]] <= due[batch[0]] for other in draft.batches))
        if count >= FEWEST_PLACES:
            draft.place(batch, _places(first, last, count), [keep.pinned[batch]])
            continue
        while place < len(draft.batches) and due[draft.batches[place][0]] <= due[batch[0]]:
            place += 1
        draft.batches.insert(min(max(place, first), last), batch)
        floor.machine[batch] = keep.pinned[batch]
    draft.choose_open_machines()
    return draft.timed()
