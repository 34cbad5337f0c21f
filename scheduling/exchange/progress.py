"""What an import needs to know of the stored orders, and what it leaves for the next one."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from functools import cache

from django.utils import timezone

from plant.files.balances import Balance, Progress
from plant.spec import PlantSpec
from scheduling.models import Order, OrderBalance
from scheduling.selectors.progress import order_progress

BALANCE_FIELDS = [field.name for field in fields(Balance)]


def stored_progress(plant: PlantSpec) -> Progress:
    begun = Order.objects.filter(forecast__start__lt=timezone.now())
    started = set(begun.values_list("number", flat=True))
    reported = set(Order.objects.exclude(reports=None).values_list("number", flat=True))
    done = set(Order.objects.in_state(Order.State.DONE).values_list("number", flat=True))
    balances = OrderBalance.objects.values_list("order__number", *BALANCE_FIELDS)

    @cache
    def made(number: str) -> int:
        """How many of the order's item are finished. A TV set needs all its boards."""
        if number not in started and number not in reported:
            return 0
        order = Order.objects.get(number=number)
        lots = order_progress(order, plant)
        return min((lot.finished * order.quantity // lot.boards for lot in lots), default=0)

    return Progress(started, done, made, {row[0]: Balance(*row[1:]) for row in balances})


def store_balances(balances: Mapping[str, Balance]) -> None:
    ids = dict(Order.objects.values_list("number", "pk")) if balances else {}
    OrderBalance.objects.bulk_create(
        (OrderBalance(order_id=ids[n], **asdict(each)) for n, each in balances.items() if n in ids),
        update_conflicts=True,
        unique_fields=["order"],
        update_fields=BALANCE_FIELDS,
    )
