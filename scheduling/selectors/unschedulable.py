"""The lots that a plan had to leave out, and why."""

from scheduling.formatting import why_unschedulable
from scheduling.plans.view import PlanView


def unschedulable_lots(view: PlanView | None, order: str | None = None) -> dict[str, list[str]]:
    """Each reason, with the numbers of the orders that it holds up."""
    reasons: dict[str, list[str]] = {}
    for lot in view.unschedulable if view else ():
        if order in (None, lot.order):
            reasons.setdefault(why_unschedulable(lot), []).append(lot.order)
    return reasons
