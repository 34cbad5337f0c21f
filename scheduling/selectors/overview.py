"""What the overview shows: the orders that need attention, the load and the plan's quality."""

from collections.abc import Callable
from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import Count, F, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from plant.formatting import duration, number
from plant.models import Machine, Process
from scheduling.floor.calendar import DAY, instant
from scheduling.formatting import triggers
from scheduling.models import Order, Plan
from scheduling.plans.reading import current_plan, view_of
from scheduling.plans.view import PlanView
from scheduling.selectors import due_status
from scheduling.selectors.activity import (
    MachineStatus,
    machine_states,
    needing_attention,
    reporting_counts,
)
from scheduling.selectors.charts import next_work
from scheduling.selectors.dispatch import window_of
from scheduling.selectors.due_status import ACTIVE, RISKY, SLACK
from scheduling.selectors.kpis import (
    Usage,
    combined,
    gain_over_dispatch,
    gap_to_bound,
    output,
    usage,
)
from scheduling.selectors.orders import unschedulable_lots
from scheduling.selectors.shop_calendar import ShopCalendar

ORDERS_LISTED = 6
CHANGES_LISTED = 4
LOAD_PERIOD = 7 * DAY
COMPARED: tuple[tuple[str, object, Callable[[int], str]], ...] = (
    ("late_orders", _("Late orders"), number),
    ("tardiness", _("Weighted tardiness"), duration),
    ("makespan", _("Makespan"), duration),
    ("setup", _("Setup time"), duration),
)
CHANGES = {
    "now_late": _("Now late"),
    "now_held": _("Can no longer be planned"),
    "now_on_time": _("Now on time"),
    "added": _("Added"),
}


class ProcessLoad(NamedTuple):
    process: Process
    usage: Usage
    busiest: Machine


def order_counts(now: datetime) -> dict[str, Any]:
    """How many orders are still to be made, and how many of those are of each kind."""
    kinds = {
        "late": Q(late=True),
        "at_risk": RISKY,
        "unschedulable": Q(held=True),
        "impossible": Q(late=True, impossible=True),
        "forecast": Q(on_time_chance__isnull=False),
    }
    counts = {f"{kind}_orders": Count("pk", filter=test) for kind, test in kinds.items()}
    return Order.objects.with_plan(now).filter(ACTIVE).aggregate(**counts, open_orders=Count("pk"))


def tightest_orders(now: datetime) -> QuerySet[Order]:
    """The orders that cannot be planned, and then those with the least time to spare."""
    dated = Q(due__isnull=False, planned_end__isnull=False)
    orders: QuerySet[Order] = Order.objects.with_plan(now).filter(ACTIVE, dated | Q(held=True))
    return orders.select_related("tv_model", "board").order_by(F("held").desc(), SLACK)


def _load(shop: ShopCalendar, view: PlanView) -> dict[str, Any]:
    start = next_work(view.operations)
    end = max(start, min(start + LOAD_PERIOD, view.ends))
    window, hours = window_of(start, end), shop.hours(start, end)
    work = view.operations.within(*window)
    used = {machine: usage(work, hours, machine.code, *window) for machine in shop.machines}
    processes = []
    for process, machines in shop.by_process:
        busiest = max(machines, key=lambda machine: used[machine].load)
        processes.append(ProcessLoad(process, combined(used[m] for m in machines), busiest))
    busy = (row for row in processes if row.usage.load)
    bottleneck = max(busy, key=lambda row: row.usage.load, default=None)
    return {"processes": processes, "bottleneck": bottleneck, "load_from": start, "load_to": end}


def _quality(view: PlanView) -> dict[str, Any]:
    gains = []
    for name, label, word in COMPARED:
        values = getattr(view.figures, name), getattr(view.dispatch, name)
        gains.append((label, *map(word, values), gain_over_dispatch(*values)))
    gap = None if view.unschedulable else gap_to_bound(view.figures.makespan, view.bound)
    return {"gains": gains, "gap": gap, "earliest_end": instant(view.origin + view.bound)}


def _awaits_first_search(plan: Plan) -> bool:
    """Whether the plan is still little more than due-date dispatch, because no search has ended."""
    if plan.searched:
        return False
    searched = Plan.objects.filter(Q(searched=True) | Q(kind=Plan.Kind.IMPROVED), operations__gt=0)
    return plan.figures == plan.dispatch or not searched.exists()


def _last_replan(plan: Plan) -> dict[str, Any]:
    changed = [
        (label, numbers[:CHANGES_LISTED], len(numbers[CHANGES_LISTED:]))
        for name, label in CHANGES.items()
        if (numbers := plan.changes[name])
    ]
    return {"triggers": triggers(plan.triggers), "changed": changed}


def overview_context(shop: ShopCalendar) -> dict[str, Any]:
    now, plan = timezone.now(), current_plan()
    states = machine_states(shop)
    context = order_counts(now) | reporting_counts()
    context |= {
        "tightest": tightest_orders(now)[:ORDERS_LISTED],
        "slack": due_status.AT_RISK_SLACK,
        "plan": plan,
        "shop": shop,
        "down": sum(state.status is MachineStatus.DOWN for state in states),
        "troubled": needing_attention(states),
    }
    if plan:
        view, day = view_of(plan), shop.working_day(now)
        context |= _load(shop, view) | _quality(view) | _last_replan(plan)
        context |= {"view": view, "unschedulable": unschedulable_lots(view)}
        context["first_search"] = _awaits_first_search(plan)
        context |= {"output": output(day, now), "day": day[0], "is_today": day[0] <= now}
    return context
