"""What the floor pages show: the racks on each machine and in each buffer, and the reports."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

from django.db.models import QuerySet

from plant.selectors.search import containing
from scheduling.floor.operations import LotKey
from scheduling.floor.state import Feeder, Floor, RackState
from scheduling.models import Order, Report
from scheduling.selectors.activity import machine_states
from scheduling.selectors.shop_calendar import ShopCalendar

REPORTS_SHOWN = 20


def orders_to_correct(search: str) -> QuerySet[Order]:
    """The orders whose number contains `search`. With no search, the orders in progress."""
    orders = Order.objects.select_related("tv_model", "board")
    if search:
        return orders.with_plan().filter(containing(search, "number")).order_by("-id")
    return orders.in_state(Order.State.IN_PROGRESS).order_by("forecast__end", "id")


def machine_rows(now: Floor) -> Iterator[dict[str, Any]]:
    placed = now.placed()
    numbers = {key.order for key, _ in placed}
    ids = dict(Order.objects.filter(number__in=numbers).values_list("number", "pk"))
    placed = [(key, rack) for key, rack in placed if key.order in ids]
    for state in machine_states(ShopCalendar.load()):
        machine = state.machine
        working = [(key, rack) for key, rack in placed if rack.machine == machine.code]
        behind = [(key, rack) for key, rack in placed if rack.buffer == machine.code]
        feeder = now.feeders.get(machine.code)
        behind.sort(key=partial(_turn, feeder))
        if state.holding and behind and not working:
            working.append(behind.pop())
        waiting = Counter(key for key, _ in behind[max(len(behind) - state.waiting, 0) :])
        yield {
            "machine": machine,
            "state": state,
            "feeder": feeder,
            "working": [(key, ids[key.order], rack) for key, rack in working],
            "waiting": [(key, ids[key.order], racks) for key, racks in waiting.items()],
            "level": waiting.total(),
        }


def _turn(feeder: Feeder | None, placed: tuple[LotKey, RackState]) -> tuple[bool, int]:
    """Sorts a machine's finished racks so that the one it made last comes last."""
    key, rack = placed
    return feeder is not None and feeder.board == key.board, rack.number


def latest_reports(reports: QuerySet[Report]) -> QuerySet[Report]:
    return reports.select_related("order", "board", "process", "machine", "actor")[:REPORTS_SHOWN]
