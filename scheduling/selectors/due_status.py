"""Whether an order is late, at risk or on time."""

from datetime import datetime, timedelta

from django.db.models import F, Q

from scheduling.models import Order

# About a shift: one breakdown can use it up.
RISK_MARGIN = timedelta(hours=8)

# These sort and filter `Order.objects.with_plan()`.
MARGIN = F("due") - F("planned_end")
IN_HAND = Q(state__in=(Order.State.PLANNED, Order.State.IN_PROGRESS))
LATE = IN_HAND & Q(late=True)
AT_RISK = IN_HAND & Q(late=False, planned_end__gt=F("due") - RISK_MARGIN)
UNSCHEDULABLE = IN_HAND & Q(held=True)


def standing(end: datetime | None, due: datetime | None, now: datetime) -> str:
    if end is None or due is None:
        return "on-time"
    if end > due:
        return "late"
    return "at-risk" if end > now and end > due - RISK_MARGIN else "on-time"
