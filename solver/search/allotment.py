"""Chooses which orders get scarce parts first, before the search for machines and queues.

A window of the search sees about a day, and a receipt may be weeks away. So this is decided for the
whole plan, by local search over the orders' turns with an estimate of what each wait would cost.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.construct.dispatch import edd_order, plan_in_order
from solver.construct.unschedulable import never_ends
from solver.engine.arrays import NEVER, lots_supplied, scarce_of, shop_of
from solver.engine.calendar import Calendar
from solver.engine.jit import hot, kernel
from solver.engine.rng import Rng, below, seeded
from solver.model.hours import has_own_hours
from solver.model.problem import Objective, Problem
from solver.model.schedule import Floats, Ints, Schedule
from solver.repair.commitments import commitments_of
from solver.repair.quick_repair import dispatch_after_frozen, keep_commitments, repair

TRIALS_PER_PAIR = 10  # Of orders.
MOST_VISITS = 30_000_000  # Of an order's need for a part, in all trials together.
QUICK_VISITS = MOST_VISITS // 5  # The same in a quick repair.
MARGIN = 0.3  # An estimated end is uncertain by about this share of the order's lead time.
WAIT_WEIGHT = 0.001  # The cost of a second that an order waits although it is not late.
REPLAN_GAIN = 0.05  # A previous plan's turns change only for this share of the estimated cost.


class _Needs(NamedTuple):
    first: Ints  # [order]: where its entries of the next two arrays begin. One more ends the last.
    part: Ints
    quantity: Ints
    totals: Ints  # [part, receipt]: what has arrived, less what goes to the lots that keep theirs.
    moment: Ints  # [part, receipt]: its column in `costs`.
    costs: Floats  # [order, moment]: what it costs if the order has its parts then.


def reallotted(
    problem: Problem, start: Schedule, most_visits: int = MOST_VISITS
) -> tuple[Problem, Schedule]:
    """The problem with better turns for scarce parts, and a plan of it; or both as they are."""
    scarce, shop = scarce_of(problem), shop_of(problem)
    if not scarce:
        return problem, start
    order_of, kept = shop.lots["order"], _lots_that_keep_their_turn(problem)
    moments = np.unique(np.concatenate([[0], *(part.times for part in scarce)]))
    needs = _needs(problem, kept, moments)
    orders = np.flatnonzero(np.diff(needs.first)).tolist()
    turns = np.array(sorted(orders, key=lambda order: problem.orders[order].urgency()), np.int64)
    trials = min(TRIALS_PER_PAIR * len(turns) ** 2, most_visits // (len(needs.part) + len(scarce)))
    _improve_turns(needs, turns, trials, seeded(0, 0))
    served = (lot for order in turns for lot in np.flatnonzero(order_of == order).tolist())
    variant = replace(problem, served_first=tuple(dict.fromkeys([*kept, *served])))

    before, after = (_moments_supplied(each, moments) for each in (problem, variant))
    old, new = (needs.costs[np.arange(len(when)), when].sum() for when in (before, after))
    if new >= old * (1 - REPLAN_GAIN * (problem.previous is not None)):
        return problem, start
    plan = _first_plan(variant, start, np.flatnonzero((before != after)[order_of]))
    return (problem, start) if never_ends(plan) else (variant, plan)


def newly_late_for_parts(problem: Problem) -> bool:
    """Whether a lot that is new, or whose parts have been delayed, gets them too late."""
    shop = shop_of(problem)
    if not len(shop.supplied):
        return False
    ops = np.flatnonzero((shop.supplied > 0) & (commitments_of(problem).machine < 0))
    orders = shop.lots["order"][shop.ops["lot"][ops]]
    ends = shop.supplied[ops] + _lead_times(problem)[orders]
    return bool((ends > shop.orders["due"][orders]).any())


def _lots_that_keep_their_turn(problem: Problem) -> list[int]:
    """Those of `served_first`, then those that are begun or frozen, in the order of their parts."""
    shop = shop_of(problem)
    supplied, frozen = lots_supplied(shop), shop.ops["lot"][commitments_of(problem).frozen]
    started = sorted(problem.begun.union(frozen.tolist()), key=lambda lot: (supplied[lot], lot))
    return list(dict.fromkeys([*problem.served_first, *started]))


def _first_plan(problem: Problem, start: Schedule, changed: Ints) -> Schedule:
    """Dispatches afresh, or in a replan finds new places for the lots whose wait has changed.

    Where machines have hours of their own, the old queues would not survive so large a change.
    """
    if problem.previous is not None and has_own_hours(problem):
        return dispatch_after_frozen(problem, start, start)
    if problem.previous is None:
        plan = plan_in_order(problem, edd_order(problem))
    else:
        stays = ~np.isin(start.lot, changed) | (start.setup_start < problem.frozen_until)
        plan = repair(replace(problem, previous=start.take(np.isin(start.lot, start.lot[stays]))))
    bound = problem.previous is not None or problem.pins
    return keep_commitments(problem, start, plan) if bound and not never_ends(plan) else plan


def _moments_supplied(problem: Problem, moments: Ints) -> Ints:
    shop, times = shop_of(problem), np.zeros(len(problem.orders), dtype=np.int64)
    np.maximum.at(times, shop.lots["order"], lots_supplied(shop))
    return np.searchsorted(moments, times)


def _needs(problem: Problem, kept: list[int], moments: Ints) -> _Needs:
    scarce, shop, count = scarce_of(problem), shop_of(problem), len(problem.orders)
    totals = np.full((len(scarce), max(len(part.times) for part in scarce)), NEVER)
    moment, entries = np.zeros_like(totals), []
    for index, part in enumerate(scarce):
        lots = shop.ops["lot"][part.ops]
        free = ~np.isin(lots, kept)
        totals[index, : len(part.totals)] = part.totals - part.quantities[~free].sum()
        moment[index, : len(part.times)] = np.searchsorted(moments, part.times)
        demand = np.zeros(count, dtype=np.int64)
        np.add.at(demand, shop.lots["order"][lots[free]], part.quantities[free])
        entries += [(order, index, demand[order]) for order in np.flatnonzero(demand)]
    orders, parts, quantities = np.array(sorted(entries), dtype=np.int64).reshape(-1, 3).T.copy()
    first = np.searchsorted(orders, np.arange(count + 1))
    return _Needs(first, parts, quantities, totals, moment, _costs(problem, moments))


def _costs(problem: Problem, moments: Ints) -> Floats:
    """[order, moment]: the objective's estimate, with lateness smoothed so that slack counts."""
    orders, lead = shop_of(problem).orders, _lead_times(problem)[:, None]
    waits = np.maximum(moments - orders["release"][:, None], 0)
    ends = orders["release"][:, None] + waits + lead
    margin, calendar = MARGIN * lead + 1, Calendar(problem.shifts)
    late = margin * np.logaddexp(0, (ends - orders["due"][:, None]) / margin)
    clock = calendar.ending(ends.astype(np.int64))
    late = np.maximum(late, clock - orders["due_clock"][:, None])
    tardiness = late * orders["weight"][:, None]
    work_delayed = waits * lead / max(lead.mean(), 1)
    own = {
        Objective.TARDINESS: tardiness,
        Objective.MAKESPAN: work_delayed,
        Objective.FLOW_TIME: clock - clock[:, :1],
        Objective.MAX_TARDINESS: late * late / max(lead.mean(), 1),
        Objective.LATE_ORDERS: lead.mean() * np.tanh(late / margin),
    }[problem.objective]
    return np.asarray(own + WAIT_WEIGHT * (tardiness + work_delayed), dtype=np.float64)


def _lead_times(problem: Problem) -> Floats:
    """[order]: its slowest lot's time on the fastest machines, with the stages overlapping."""
    shop = shop_of(problem)
    ops = shop.ops[shop.ops["pending"] > 0]
    seconds = np.where(shop.processing < 0, np.inf, shop.processing)
    fastest = [seconds[:, list(own)].min(axis=1, initial=np.inf) for own in problem.stage_machines]
    each = np.nan_to_num(np.array(fastest)[ops["stage"], ops["load"]], posinf=0)
    runs, leads = np.zeros((len(shop.lots), problem.stages)), np.zeros(len(shop.orders))
    np.add.at(runs, (ops["lot"], ops["stage"]), each)
    longest = runs.max(axis=1)
    lots = longest + (runs.sum(axis=1) - longest) / np.maximum(shop.lots["racks"], 1)
    np.maximum.at(leads, shop.lots["order"], lots)
    return leads


@kernel
def _improve_turns(needs: _Needs, turns: Ints, trials: int, rng: Rng) -> None:
    """Moves a random order to a random turn, and keeps every move that costs nothing."""
    taken, receipt = np.zeros_like(needs.totals[:, 0]), np.zeros_like(needs.totals[:, 0])
    least = _cost(needs, turns, taken, receipt)
    for _ in range(trials):
        old, new = below(rng, len(turns)), below(rng, len(turns))
        _move(turns, old, new)
        cost = _cost(needs, turns, taken, receipt)
        if cost <= least:
            least = cost
        else:
            _move(turns, new, old)


@hot
def _move(turns: Ints, old: int, new: int) -> None:
    way = 1 if new > old else -1
    for place in range(old, new, way):
        turns[place], turns[place + way] = turns[place + way], turns[place]


@hot
def _cost(needs: _Needs, turns: Ints, taken: Ints, receipt: Ints) -> float:
    for part in range(len(taken)):
        taken[part] = receipt[part] = 0
    total = 0.0
    for order in turns:
        moment = 0
        for entry in range(needs.first[order], needs.first[order + 1]):
            part = needs.part[entry]
            taken[part] += needs.quantity[entry]
            while needs.totals[part, receipt[part]] < taken[part]:
                receipt[part] += 1
            moment = max(moment, needs.moment[part, receipt[part]])
        total += needs.costs[order, moment]
    return total
