"""The list of orders, and an order's lots."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Count, Expression, F, Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from plant.models import Process
from plant.selectors.search import containing
from scheduling.formatting import why_unschedulable
from scheduling.models import Order
from scheduling.plans.view import PlanView
from scheduling.selectors.due_status import ACTIVE, AT_RISK, LATE, SLACK, UNSCHEDULABLE
from scheduling.selectors.progress import LotProgress

TABS = {
    "open": (_("To make"), ACTIVE | Q(state=Order.State.ON_HOLD)),
    "late": (pgettext_lazy("orders", "Late"), LATE),
    "at-risk": (_("At risk"), AT_RISK),
    "held": (_("Cannot be planned"), UNSCHEDULABLE),
    "on-hold": (_("On hold"), Q(state=Order.State.ON_HOLD)),
    "done": (pgettext_lazy("orders", "Done"), Q(state=Order.State.DONE)),
    "cancelled": (pgettext_lazy("orders", "Cancelled"), Q(state=Order.State.CANCELLED)),
    "all": (_("All"), Q(pk__isnull=False)),
}
SORTS: dict[str, Expression | F] = {
    "number": F("number"),
    "item": Coalesce("tv_model__code", "board__code"),
    "quantity": F("quantity"),
    "priority": F("priority"),
    "state": F("state"),
    "release": F("release"),
    "due": F("due"),
    "end": F("planned_end"),
    "margin": SLACK,
}


def search_orders(words: str, family: str) -> QuerySet[Order]:
    """The orders that have every word in their number or item, optionally in one TV family."""
    orders = Order.objects.with_plan()
    for word in words.replace("\0", "").split()[:10]:
        orders = orders.filter(containing(word, "number", "tv_model__code", "board__code"))
    family = family.replace("\0", "")
    return orders.filter(tv_model__family__code=family) if family else orders


def count_by_tab(orders: QuerySet[Order]) -> dict[str, int]:
    counts = orders.aggregate(**{f"{tab}_count": Count("pk", filter=TABS[tab][1]) for tab in TABS})
    return {tab: counts[f"{tab}_count"] for tab in TABS}


def orders_in_tab(orders: QuerySet[Order], tab: str, sort: str) -> QuerySet[Order]:
    """`sort` is a key of SORTS, with a minus sign in front for descending order."""
    key = SORTS[sort.removeprefix("-")]
    ordering = key.desc(nulls_last=True) if sort.startswith("-") else key.asc(nulls_last=True)
    listed = orders.filter(TABS[tab][1]).select_related("tv_model", "board")
    return listed.order_by(ordering, "number")


def lines_beside(order: Order) -> list[Order]:
    """All the lines of this line's order, or none if it is the only one."""
    lines = Order.objects.with_plan().lines_of(order.order_number)
    found = list(lines.select_related("tv_model", "board"))
    return sorted(found, key=lambda each: (len(each.line), each.line)) if len(found) > 1 else []


def progress_table(lots: Sequence[LotProgress]) -> dict[str, Any]:
    """A table of lots by process. A cell is the lot's progress, or None if it skips the process."""
    steps = [{step.process: step for step in lot.steps} for lot in lots]
    processes = [p for p in Process.objects.all() if any(p.code in own for own in steps)]
    rows = [[own.get(process.code) for process in processes] for own in steps]
    return {"processes": processes, "lots": list(zip(lots, rows, strict=True))}


def unschedulable_lots(view: PlanView | None, order: str | None = None) -> dict[str, list[str]]:
    """Each reason why lots cannot be planned, with the numbers of the orders that it affects."""
    reasons: dict[str, list[str]] = {}
    for lot in view.unschedulable if view else ():
        if order in (None, lot.order):
            reasons.setdefault(why_unschedulable(lot), []).append(lot.order)
    return reasons
