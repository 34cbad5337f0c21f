"""Which components run out under the current plan, when, and for which orders."""

from datetime import datetime
from typing import Any, NamedTuple

from django.utils import timezone

from plant.selectors.spec import stored_plant
from plant.spec import PlantSpec, StockSpec
from scheduling.floor.calendar import epoch, instant
from scheduling.models import Order
from scheduling.plans.reading import current_view, timeline
from scheduling.selectors.stock import boards_started, parts_for, taken_since_counts
from scheduling.snapshot.resources import stock
from solver.model.problem import FOREVER


class Shortage(NamedTuple):
    component: str
    runs_out: datetime
    until: datetime | None
    """When the receipt that ends it arrives. None if there is none."""
    quantity: int
    """The size of that receipt or, without one, how many parts are missing."""
    orders: tuple[str, ...]

    @property
    def short(self) -> int:
        return 0 if self.until else self.quantity

    @property
    def waiting(self) -> tuple[str, ...]:
        return self.orders if self.until else ()

    @property
    def left_out(self) -> tuple[str, ...]:
        return () if self.until else self.orders


class Balance(NamedTuple):
    component: str
    on_hand: int
    receipts: list[StockSpec]
    needed: int
    """What the planned racks have yet to take."""

    @property
    def left(self) -> int:
        return self.on_hand + sum(receipt.quantity for receipt in self.receipts) - self.needed


def shortages() -> list[Shortage]:
    """The current plan's shortages that are not over, the earliest first."""
    view, now = current_view(), epoch(timezone.now())
    found = (
        Shortage(component, instant(runs_out), instant(until) if until else None, quantity, orders)
        for component, runs_out, until, quantity, orders in (
            view.resources.shortages if view else ()
        )
        if until is None or until > now
    )
    return sorted(found, key=lambda shortage: (shortage.runs_out, shortage.component))


def balances(plant: PlantSpec, now: datetime) -> list[Balance]:
    """Each limited component that the plan needs, the one with the least to spare first."""
    needed = parts_for(plant, boards_started(timeline(now, now), epoch(now), FOREVER))
    supply = stock(plant, epoch(now), taken_since_counts(plant, now))
    coming: dict[str, list[StockSpec]] = {component: [] for component in needed}
    for row in sorted(
        (r for r in plant.stock if r.date and r.date > now), key=lambda r: r.date or now
    ):
        coming.get(row.component, []).append(row)
    rows = (Balance(c, dict(supply[c])[0], coming[c], count) for c, count in needed.items())
    return sorted(rows, key=lambda row: (row.left / row.needed, row.component))


def shortages_context() -> dict[str, Any]:
    plant, found = stored_plant(), shortages()
    numbers = {number for shortage in found for number in shortage.orders}
    orders = Order.objects.with_plan().filter(number__in=numbers).in_bulk(field_name="number")
    return {
        "has_stock": bool(plant.stock),
        "shortages": [(each, [orders[n] for n in each.orders if n in orders]) for each in found],
        "balances": balances(plant, timezone.now()) if plant.stock else [],
    }
