"""Whether an order is late, at risk or on time. Its slack is its due date minus its end."""

from datetime import datetime, timedelta
from typing import Any

from django.db.models import F, Q
from django.utils import timezone

from scheduling.models import Order

# This is about one shift, which a single breakdown can use up.
AT_RISK_SLACK = timedelta(hours=8)

# The rule of `due_status` in SQL, to sort and filter `Order.objects.with_plan()`.
SLACK = F("due") - F("planned_end")
ACTIVE = Q(state__in=(Order.State.PLANNED, Order.State.IN_PROGRESS))
LATE = ACTIVE & Q(late=True)
AT_RISK = ACTIVE & Q(late=False, planned_end__gt=F("due") - AT_RISK_SLACK)
UNSCHEDULABLE = ACTIVE & Q(held=True)


def due_status(end: datetime | None, due: datetime | None, now: datetime) -> str:
    """An order that has already ended can be late, but is no longer at risk."""
    if end is None or due is None:
        return "on-time"
    if end > due:
        return "late"
    return "at-risk" if end > now and end > due - AT_RISK_SLACK else "on-time"


def order_due_status(order: Any) -> str:
    """The status of a row of `with_plan()`. It is empty if the order is not open or never due."""
    if order.status != Order.Status.OPEN:
        return ""
    if order.planned_end is None:
        return "unschedulable" if order.held else "waiting"
    return due_status(order.planned_end, order.due, timezone.now()) if order.due else ""
