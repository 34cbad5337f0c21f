"""What holds now and is worth an event: late orders, stopped machines and the like."""

from datetime import datetime, timedelta
from typing import Any

from django.db.models import Q
from django.db.models.functions import Coalesce
from django.utils import timezone

from plant.models import Downtime
from scheduling.integrations.models import EventKind
from scheduling.models import Order, Plan
from scheduling.selectors.due_status import AT_RISK, LATE, UNSCHEDULABLE
from scheduling.selectors.shortages import shortages

Data = dict[str, Any]
Conditions = dict[str, dict[str, Data]]
"""Kind of event -> subject -> the event's data."""
ORDER_CONDITIONS = {
    EventKind.ORDER_LATE: LATE,
    EventKind.ORDER_AT_RISK: AT_RISK,
    EventKind.ORDER_UNSCHEDULABLE: UNSCHEDULABLE,
    EventKind.ORDER_DONE: Q(state=Order.State.DONE),
}
JUST_OVER = timedelta(minutes=5)
"""A stop that ended this recently is still announced, since it may have lasted only seconds."""


def plan_conditions(now: datetime) -> Conditions:
    """The conditions that depend on the plan."""
    orders = Order.objects.with_plan(now).annotate(code=Coalesce("tv_model__code", "board__code"))
    fields = ("pk", "number", "line", "code", "quantity", "due", "planned_end")
    conditions: Conditions = {
        kind: {row[1]: _order_data(*row) for row in orders.filter(holds).values_list(*fields)}
        for kind, holds in ORDER_CONDITIONS.items()
    }
    conditions[EventKind.SHORTAGE] = {
        # A wait for a receipt and a lack that no receipt ends are separate news.
        each.component + ("" if each.until else " (no receipt)"): {
            "component": each.component,
            "runs_out": local_time(each.runs_out),
            "until": local_time(each.until),
            "missing": each.short,
            "orders": list(each.orders),
        }
        for each in reversed(shortages())
    }
    return conditions


def machine_conditions(now: datetime) -> Conditions:
    stops = Downtime.objects.not_over(now - JUST_OVER).filter(start__lte=now)
    return {
        EventKind.MACHINE_DOWN: {
            f"{stop.machine} #{stop.pk}": {
                "id": stop.pk,
                "machine": stop.machine.code,
                "kind": stop.kind,
                "start": local_time(stop.start),
                "end": local_time(stop.end),
                "reason": stop.reason,
            }
            for stop in stops.select_related("machine")
        }
    }


def plan_data(plan: Plan) -> Data:
    return {
        "id": plan.pk,
        "kind": plan.kind,
        "published_at": local_time(plan.published_at),
        "ends": local_time(plan.ends),
        "late_orders": plan.figures["late_orders"],
        "tardiness_seconds": plan.figures["tardiness"],
    }


def local_time(moment: datetime | None) -> str | None:
    return timezone.localtime(moment).isoformat(timespec="seconds") if moment else None


def _order_data(
    pk: int, number: str, line: str, item: str, quantity: int, due: datetime, end: datetime
) -> Data:
    return {
        "id": pk,
        "number": number,
        "line": line,
        "item": item,
        "quantity": quantity,
        "due": local_time(due),
        "planned_end": local_time(end),
    }
