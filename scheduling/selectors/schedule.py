"""What a machine's page shows: its activity, its usage and its queue."""

from typing import Any

from django.core.paginator import Paginator
from django.utils import timezone
from django.utils.translation import gettext as _

from plant.models import Machine
from scheduling.floor.calendar import DAY
from scheduling.plans.reading import current_plan
from scheduling.selectors.activity import activity
from scheduling.selectors.charts import ChartScope
from scheduling.selectors.dispatch import add_orders_and_reels, queue, window_of
from scheduling.selectors.kpis import usage
from scheduling.selectors.shop_calendar import ShopCalendar, down_at

RUNS_PER_PAGE = 20


def machine_context(machine: Machine, page_number: str | None) -> dict[str, Any]:
    shop, now, plan = ShopCalendar.load(), timezone.now(), current_plan()
    day, ends = shop.working_day(now), max(plan.ends, now) if plan else now
    periods = {
        _("Today") if day[0] <= now else _("Next working day"): day,
        _("Next 7 days"): (now, now + 7 * DAY),
        _("Rest of the plan"): (now, ends),
    }
    start, end = min(day[0], now), max(ends, day[1], now + 7 * DAY)
    scope, hours = ChartScope.live(shop, start, end), shop.hours(start, end)
    work = scope.operations.on_machine(machine.code)
    runs = list(queue(work, scope.view, hours, machine.code, window_of(now, end)))
    page = Paginator(runs, RUNS_PER_PAGE).get_page(page_number)
    add_orders_and_reels(list(page))
    stop = down_at(now).get(machine.code)
    return {
        "machine": machine,
        "activity": activity(work, machine, now, stop, shop.on_shift(now)),
        "periods": [
            (name, usage(work, hours, machine.code, *window_of(*period)))
            for name, period in periods.items()
        ],
        "page": page,
    }
