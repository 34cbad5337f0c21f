"""Whether an order is late, at risk or on time. Its slack is its due date minus its end."""

from datetime import datetime, timedelta
from typing import Any

from django.db.models import F, Q
from django.utils import timezone

from scheduling.models import Order
from scheduling.models.chances import SAFE

# Without variability, an order with less slack is at risk. One breakdown can use up a shift.
AT_RISK_SLACK = timedelta(hours=8)

# The rule of `due_status` in SQL, to sort and filter `Order.objects.with_plan()`.
SLACK = F("due") - F("planned_end")
ACTIVE = Q(state__in=(Order.State.PLANNED, Order.State.IN_PROGRESS))
LATE = ACTIVE & Q(late=True)
_TIGHT = Q(on_time_chance=None, planned_end__gt=F("due") - AT_RISK_SLACK)
RISKY = Q(late=False) & (Q(on_time_chance__lt=SAFE) | _TIGHT)
AT_RISK = ACTIVE & RISKY
UNSCHEDULABLE = ACTIVE & Q(held=True)


def due_status(
    end: datetime | None, due: datetime | None, now: datetime, chance: float | None = None
) -> str:
    """An order that has already ended can be late, but is no longer at risk."""
    if end is None or due is None:
        return "on-time"
    if end > due:
        return "late"
    at_risk = end > due - AT_RISK_SLACK if chance is None else chance < SAFE
    return "at-risk" if end > now and at_risk else "on-time"


def order_due_status(order: Any) -> str:
    """The status of a row of `with_plan()`. It is empty if the order is not open or never due."""
    if order.status != Order.Status.OPEN:
        return ""
    if order.planned_end is None:
        return "unschedulable" if order.held else "waiting"
    if order.due is None:
        return ""
    return due_status(order.planned_end, order.due, timezone.now(), order.on_time_chance)
