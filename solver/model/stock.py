"""What lots take from the stock, and which component an unschedulable lot lacks."""

from collections import Counter
from collections.abc import Container, Iterable

from solver.model.problem import FOREVER, Problem
from solver.model.schedule import Schedule


def total_supply(problem: Problem) -> Counter[str]:
    """The quantity of each limited component that is on hand or will arrive."""
    return Counter(
        {
            component: sum(quantity for time, quantity in receipts if time < FOREVER)
            for component, receipts in problem.stock.items()
        }
    )


def lot_demand(problem: Problem, lot: int, stages: Iterable[int] | None = None) -> Counter[str]:
    """The limited components that a lot has yet to take, at these stages or at all."""
    kind, racks = problem.lots[lot].kind, problem.lots[lot].racks
    demand: Counter[str] = Counter()
    for stage in problem.route(kind) if stages is None else stages:
        parts = problem.components(kind, stage)
        if limited := [component for component in parts if component in problem.stock]:
            boards = sum(r.size for r in racks if r.stage + (r.machine is not None) <= stage)
            demand.update({component: boards * parts[component] for component in limited})
    return +demand


def short_lots(problem: Problem, left_out: Container[int] = ()) -> dict[int, int]:
    """The lots that stock and receipts cannot cover, each with the first stage that lacks parts.

    Lots that are begun are covered first, then those of `served_first`, then the others by their
    priority and their due date. Those that are `left_out` for other reasons take nothing.
    """
    if not problem.stock or _covers_every_rack(problem):
        return {}
    served = {lot: turn for turn, lot in enumerate(problem.served_first)}

    def claim(lot: int) -> tuple[int, ...]:
        order = problem.orders[problem.lots[lot].order]
        chosen = served.get(lot, len(problem.served_first))
        return lot not in problem.begun, chosen, -order.weight, *order.urgency()

    left, short = total_supply(problem), {}
    for lot in sorted((lot for lot in range(len(problem.lots)) if lot not in left_out), key=claim):
        demand: Counter[str] = Counter()
        for stage in problem.route(problem.lots[lot].kind):
            demand += lot_demand(problem, lot, [stage])
            if any(quantity > left[component] for component, quantity in demand.items()):
                short[lot] = stage
                break
        else:
            left.subtract(demand)
    return short


def _covers_every_rack(problem: Problem) -> bool:
    """A quick test, which also counts the parts that racks have taken already."""
    boards, left = [0] * problem.kinds, total_supply(problem)
    for lot in problem.lots:
        boards[lot.kind] += sum(rack.size for rack in lot.racks)
    for (kind, _), insertions in problem.parts.items():
        for component in insertions.keys() & left.keys():
            left[component] -= boards[kind] * insertions[component]
    return min(left.values()) >= 0


def missing_components(problem: Problem, schedule: Schedule) -> dict[int, dict[str, int]]:
    """The lots left out for lack of parts, each with how many of which components it is short.

    That is measured against what the planned lots leave of the stock and all its receipts.
    """
    if not (problem.stock and schedule.held):
        return {}
    left = total_supply(problem)
    for lot in range(len(problem.lots)):
        if lot not in schedule.held:
            left.subtract(lot_demand(problem, lot))
    short = {lot: lot_demand(problem, lot) - +left for lot in schedule.held}
    return {lot: dict(sorted(lacks.items())) for lot, lacks in short.items() if lacks}
