"""The lists filter by due status in SQL, and badges and charts work it out in Python."""

from datetime import timedelta

import pytest

from scheduling.models import Order
from scheduling.selectors.due_status import AT_RISK, AT_RISK_SLACK, LATE, order_due_status

SECOND = timedelta(seconds=1)


@pytest.mark.parametrize(
    ("slack", "status"),
    [
        (-SECOND, "late"),
        (timedelta(), "at-risk"),
        (AT_RISK_SLACK - SECOND, "at-risk"),
        (AT_RISK_SLACK, "on-time"),
    ],
)
def test_filters_and_badges_agree_at_each_boundary(planned, slack, status):
    orders = Order.objects.with_plan().filter(number="O2")
    Order.objects.filter(number="O2").update(due=orders.get().planned_end + slack)
    assert order_due_status(orders.get()) == status
    assert orders.filter(LATE).exists() == (status == "late")
    assert orders.filter(AT_RISK).exists() == (status == "at-risk")
