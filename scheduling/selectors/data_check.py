"""What would stop orders from being planned, with a link to the page that fixes each problem."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from django.urls import reverse
from django.utils import timezone

from plant.models import Board, Machine, TvModel
from plant.selectors.spec import stored_plant
from plant.spec import PlantSpec
from scheduling.models import Order
from scheduling.selectors import data_issues
from scheduling.selectors.live import order_specs

ORDERS_NAMED = 6
SUBJECTS: dict[str, tuple[Any, str]] = {
    "board": (Board, "code"),
    "machine": (Machine, "code"),
    "tv-model": (TvModel, "code"),
    "order": (Order, "number"),
}


def data_check_context() -> dict[str, Any]:
    plant = plant_to_plan()
    obstacles = data_issues.obstacles(plant, timezone.now())
    return {
        "plant": plant,
        "stopped": count_stopped_orders(obstacles),
        "stopping": _with_links(issue for issue in obstacles if issue.orders),
        "waiting": _with_links(issue for issue in obstacles if not issue.orders),
        "warnings": _with_links(data_issues.warnings(plant)),
        "on_hold": Order.objects.filter(status=Order.Status.ON_HOLD).count(),
    }


def plant_to_plan() -> PlantSpec:
    orders = tuple(order_specs(Order.objects.to_plan()))
    return replace(stored_plant(downtime_after=timezone.now()), orders=orders)


def count_stopped_orders(issues: Iterable[data_issues.Issue]) -> int:
    return len({number for issue in issues for number in issue.orders})


def _with_links(issues: Iterable[data_issues.Issue]) -> list[dict[str, Any]]:
    ids: dict[str, dict[str, int]] = {}

    def url(page: str, code: str) -> str:
        if page not in SUBJECTS:
            return reverse(page)
        if page not in ids:
            model, field = SUBJECTS[page]
            ids[page] = dict(model.objects.values_list(field, "pk"))
        return reverse(page, args=[ids[page].get(code, 0)])

    return [
        {
            "issue": issue,
            "url": url(issue.page, issue.code),
            "orders": [(number, url("order", number)) for number in issue.orders[:ORDERS_NAMED]],
            "more": max(0, len(issue.orders) - ORDERS_NAMED),
        }
        for issue in issues
    ]
