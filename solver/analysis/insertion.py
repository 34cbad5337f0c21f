"""Fits a new order into a plan, in which all other work keeps its machines and its order.

Each lot, whole or in parts, is fitted between the runs of the plan. `slots` estimates where it
would fit; the exact timing decides.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from solver.analysis.queues import DeadlockError, Queues
from solver.analysis.slots import Part, estimate_routes, slots_of
from solver.engine.arrays import NEVER, Records
from solver.model.problem import FOREVER
from solver.model.schedule import Ints

SPLITS = (2, 3, 4, 6, 8, 12)  # The numbers of parts into which a lot is split, in turn.
MOST_PARTS = 12  # No further split is tried once this many parts have been fitted.
MOST_FAILURES = 4  # Nor once this many splits have gained nothing.
WORTH_A_SPLIT = 0.05  # A lot is split further only if it then ends sooner by this share.
MOST_ROUTES_THAT_FIT = 2
UNTANGLINGS = 3  # How often a part may be shifted to resolve a deadlock.
THINNING = 3  # After this many routes, ever more of those that follow are passed over.


class NoMachineError(ValueError):
    """No machine that is eligible for this lot will be up to finish it."""

    def __init__(self, lot: int) -> None:
        super().__init__(f"no machine can finish lot {lot}")
        self.lot = lot


def fitted_in_slack(queues: Queues, order: int) -> Queues:
    """No other order then ends after its due date or, if it is late already, later than before.

    With crews the exact times may differ, and a lot that fits nowhere harmlessly goes last anyway.
    """
    limits = np.maximum(queues.shop.orders["due"], queues.order_ends)
    limits[order] = NEVER
    return _fit_order(queues, order, limits, MOST_FAILURES)


def fitted_first(queues: Queues, order: int) -> Queues:
    """Fits the order in as early as possible: only the fixed work goes before it."""
    return _fit_order(queues, order, np.full_like(queues.order_ends, NEVER), most_failures=1)


def _fit_order(queues: Queues, order: int, limits: Ints, most_failures: int) -> Queues:
    """Fits the order's lots that are not in the queues: whole, and the longest first.

    Then the lot that ends last is split, while that pays.
    Smaller parts can use more machines at once, and fit gaps that a whole lot does not.
    """
    lots, release = queues.shop.lots, int(queues.shop.orders["release"][order])
    own = np.flatnonzero((lots["order"] == order) & (lots["racks"] > 0)).tolist()
    starts = queues.scheduled.floor.start
    splits = {lot: iter(SPLITS) for lot in own if (starts[_ops(queues, lot)] < 0).all()}
    for lot in sorted(splits, key=lambda lot: -lots["racks"][lot]):
        if (fitted := _fit_lot(queues, lot, 1, limits, FOREVER)) is None and queues.problem.crews:
            last = replace(queues, fixed=tuple(map(len, queues.of)))
            fitted = _fit_lot(last, lot, 1, np.full_like(limits, NEVER), FOREVER)
        if fitted is None:
            raise NoMachineError(lot)
        queues = fitted
    failures = parts_fitted = 0
    while failures < most_failures and parts_fitted < MOST_PARTS:
        lot = max(splits, key=partial(_end, queues))
        if (parts := next(splits[lot], None)) is None or parts > lots["racks"][lot]:
            break
        worthwhile = release + int((1 - WORTH_A_SPLIT) * (_end(queues, lot) - release))
        if split := _fit_lot(_lifted(queues, lot), lot, parts, limits, worthwhile):
            queues, parts_fitted = split, parts_fitted + parts
        else:
            failures += 1
    return queues


def _ops(queues: Queues, lot: int) -> Ints:
    """[step, rack]: the lot's operations."""
    _, _, first, width, racks = queues.shop.lots[lot].tolist()
    return np.asarray(first + np.arange(1, width)[:, None] + width * np.arange(racks))


def _end(queues: Queues, lot: int) -> int:
    return int(queues.scheduled.floor.end[_ops(queues, lot)].max())


def _lifted(queues: Queues, lot: int) -> Queues:
    ops = _ops(queues, lot).ravel()
    for machine in np.unique(queues.scheduled.floor.machine[ops]).tolist():
        queues = queues.without(machine, ops)
    return queues


def _fit_lot(queues: Queues, lot: int, parts: int, limits: Ints, before: int) -> Queues | None:
    """None unless every part ends before the given time."""
    release = int(queues.shop.orders["release"][queues.shop.lots["order"][lot]])
    if len(supplied := queues.shop.supplied):
        release = max(release, int(supplied[_ops(queues, lot)].max()))
    for share in np.array_split(_ops(queues, lot), parts, axis=1):
        fitted = _fit_part(queues, Part(np.ascontiguousarray(share), release, before), limits)
        if fitted is None:
            return None
        queues = fitted
    return queues


def _fit_part(queues: Queues, part: Part, limits: Ints) -> Queues | None:
    order = queues.shop.lots["order"][queues.shop.ops["lot"][part.ops[0, 0]]]
    own_too = limits.copy()
    if queues.order_ends[order] >= 0:
        # Nothing is gained by pushing back the parts of the same order that are fitted already.
        own_too[order] = queues.order_ends[order]
    slots = slots_of(queues, own_too)
    best, best_end, fits = None, part.before, 0
    for estimate, route in _routes(queues, slots, part):
        if estimate >= best_end or fits == MOST_ROUTES_THAT_FIT:
            break
        trial = queues
        for ops, slot in zip(part.ops, slots[route], strict=True):
            trial = trial.inserting(int(slot["machine"]), int(slot["place"]), ops)
        with suppress(DeadlockError):
            trial = trial.untangled(part.ops.ravel(), rounds=UNTANGLINGS)
            if (trial.order_ends <= np.minimum(limits, FOREVER - 1)).all():
                fits += 1
                if (end := int(trial.scheduled.floor.end[part.ops[-1]].max())) < best_end:
                    best, best_end = trial, end
    return best


def _routes(queues: Queues, slots: Records, part: Part) -> Iterator[tuple[int, Ints]]:
    """A slot for each stage, the soonest estimated end first. The last route overtakes nothing."""
    routes, ends = estimate_routes(queues.shop, slots, part)
    ranked = np.argsort(ends, kind="stable")[: int((ends < FOREVER).sum())]
    rank = 0
    while rank < len(ranked):
        yield int(ends[ranked[rank]]), routes[ranked[rank]]
        rank += 1 + rank // THINNING
    last = np.flatnonzero(slots["next_kind"] < 0)
    routes, ends = estimate_routes(queues.shop, slots[last], part)
    if ends.min(initial=FOREVER) < FOREVER:
        yield int(ends.min()), last[routes[np.argmin(ends)]]
