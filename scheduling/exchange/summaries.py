"""The current plan with one row for each order, or for each run."""

from collections.abc import Iterator
from datetime import datetime
from zoneinfo import ZoneInfo

from scheduling.floor.calendar import instant
from scheduling.models import Order
from scheduling.plans.view import PlanView
from scheduling.selectors.due_status import order_due_status

ORDER_COLUMNS = (
    *("order", "number", "line", "item", "quantity", "priority", "due", "start", "end"),
    *("lateness_hours", "due_status"),
)
RUN_COLUMNS = (
    *("machine", "process", "order", "board", "racks", "boards"),
    *("setup_start", "start", "end", "leave"),
)


def order_rows(view: PlanView) -> Iterator[tuple[object, ...]]:
    """The orders that the plan has work for. Lateness is negative for an order that ends early."""
    orders = Order.objects.with_plan().filter(status=Order.Status.OPEN)
    for order in orders.select_related("tv_model", "board").order_by("number"):
        if order.number in view.orders:
            start, end = order.planned_start, order.planned_end  # type: ignore[attr-defined]
            lateness = end and order.due and round((end - order.due).total_seconds() / 3600, 2)
            yield (
                *(order.number, order.order_number, order.line, str(order.item)),
                *(order.quantity, order.priority, order.due, start, end),
                *(lateness, order_due_status(order)),
            )


def run_rows(view: PlanView) -> Iterator[tuple[object, ...]]:
    """By machine, and then by time."""
    for run, racks in zip(view.runs.rows(), view.runs.racks.tolist(), strict=True):
        times = map(instant, (run.setup_start, run.start, run.end, run.leave))
        yield (run.machine, run.process, run.order, run.board, racks, run.boards, *times)


def with_offsets(row: tuple[object, ...], zone: ZoneInfo) -> list[object]:
    """Write the times as `plan.csv` does, for programs."""
    return [
        each.astimezone(zone).isoformat() if isinstance(each, datetime) else each for each in row
    ]
