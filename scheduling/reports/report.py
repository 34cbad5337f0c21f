"""Adds days up to a report: its totals, its trend, and its tables of machines and downtime."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
from django.db.models import Case, Q, When
from django.utils import timezone
from django.utils.translation import gettext as _

from plant.models import Downtime
from plant.reasons import preset_of
from scheduling.floor.calendar import DAY, instant
from scheduling.models import Order
from scheduling.models.functions import Epoch
from scheduling.reports.figures import DayFigures, MachineFigures, share
from scheduling.reports.summaries import day_figures, production_date
from scheduling.selectors.shop_calendar import ShopCalendar

DEFAULT_DAYS = 14
MOST_DAYS = {"day": 62, "week": 550}
"""The longest report whose trend has this step. A longer one goes by month."""


class DueOrder(NamedTuple):
    id: int
    number: str
    due: datetime
    finished: datetime | None
    day: date
    """The production day in which it was due."""

    @property
    def on_time(self) -> bool:
        return self.finished is not None and self.finished <= self.due


class Totals(NamedTuple):
    """The figures of the days from `first` to `last`."""

    first: date
    last: date
    made: int
    target: int
    orders_due: int
    orders_on_time: int
    scrap: int
    machines: MachineFigures

    @property
    def attainment(self) -> float | None:
        return share(self.made, self.target)

    @property
    def on_time(self) -> float | None:
        return share(self.orders_on_time, self.orders_due)


class Reason(NamedTuple):
    reason: str
    kind: str
    stops: int
    seconds: int

    @property
    def kind_label(self) -> str:
        return str(Downtime.Kind(self.kind).label)


@dataclass(frozen=True)
class PeriodReport:
    first: date
    last: date
    machine: str
    """If it is given, the machines' figures are this one's. Output and orders are the plant's."""
    days: Sequence[DayFigures]
    orders: Sequence[DueOrder]

    @property
    def simulated(self) -> bool:
        return any(day.simulated for day in self.days)

    @cached_property
    def totals(self) -> Totals:
        return self._totals(self.first, self.last, self.days, self.orders)

    @property
    def step(self) -> str:
        return next((step for step, most in MOST_DAYS.items() if len(self.days) <= most), "month")

    @cached_property
    def trend(self) -> list[Totals]:
        """The totals of each recorded day, week or month."""
        due: dict[date, list[DueOrder]] = {}
        for order in self.orders:
            due.setdefault(order.day, []).append(order)
        points = []
        for _start, group in groupby(self.days, lambda each: self._start_of_step(each.day)):
            days = list(group)
            orders = [order for each in days for order in due.get(each.day, ())]
            points.append(self._totals(days[0].day, days[-1].day, days, orders))
        return points

    @cached_property
    def machines(self) -> dict[str, MachineFigures]:
        return self._by_machine(self.days)

    @cached_property
    def downtime(self) -> list[Reason]:
        """The reasons, longest first. Those with the same preset are one, whatever their notes."""
        stops: Counter[tuple[str, str]] = Counter()
        seconds: Counter[tuple[str, str]] = Counter()
        for stop in (stop for day in self.days for stop in day.stops):
            if self.machine in ("", stop.machine):
                stops[stop.reason, stop.kind] += stop.stops
                seconds[stop.reason, stop.kind] += stop.seconds
        reasons: dict[tuple[str, str], Reason] = {}
        for (text, kind), lost in seconds.items():
            label = preset_of(text) or text or _("No reason given")
            so_far = reasons.get((label.casefold(), kind), Reason(label, kind, 0, 0))
            reasons[label.casefold(), kind] = so_far._replace(
                stops=so_far.stops + stops[text, kind], seconds=so_far.seconds + lost
            )
        return sorted(reasons.values(), key=lambda reason: -reason.seconds)

    @property
    def late_orders(self) -> list[DueOrder]:
        return [order for order in self.orders if not order.on_time]

    def _start_of_step(self, day: date) -> date:
        into_step = {"day": 0, "week": day.weekday(), "month": day.day - 1}
        return day - timedelta(into_step[self.step])

    def _totals(
        self, first: date, last: date, days: Sequence[DayFigures], orders: Sequence[DueOrder]
    ) -> Totals:
        machines = MachineFigures(*map(sum, zip(*self._by_machine(days).values(), strict=True)))
        return Totals(
            first,
            last,
            made=sum(day.made for day in days),
            target=sum(day.target for day in days),
            orders_due=len(orders),
            orders_on_time=sum(order.on_time for order in orders),
            scrap=machines.scrap + sum(day.counted_scrap for day in days if not self.machine),
            machines=machines,
        )

    def _by_machine(self, days: Sequence[DayFigures]) -> dict[str, MachineFigures]:
        totals: dict[str, MachineFigures] = {}
        for codes, alike in groupby(days, lambda day: day.codes):
            rows = np.sum([day.machines for day in alike], axis=0).tolist()
            for code, row in zip(codes, rows, strict=True):
                if code in totals:
                    row = map(sum, zip(totals[code], row, strict=True))
                if self.machine in ("", code):
                    totals[code] = MachineFigures._make(row)
        return totals


def report_on(first: date | None, last: date | None, machine: str = "") -> PeriodReport:
    """Report on production days, both included. By default these are the last two weeks."""
    return reports_on(first, last, machine, periods=1)[0]


def reports_on(
    first: date | None, last: date | None, machine: str, *, periods: int
) -> list[PeriodReport]:
    """Report on these days, and then on each period of the same length before them."""
    shop, now = ShopCalendar.load(), timezone.now()
    last = last or max(production_date(shop, now), first or date.min)
    first = first or last - (DEFAULT_DAYS - 1) * DAY
    length = last - first + DAY
    days = day_figures(first - (periods - 1) * length, last, shop, now)
    orders = _due_orders(days[0].day, days[-1].day, shop, now) if days else []
    return [
        PeriodReport(
            start,
            end,
            machine,
            [day for day in days if start <= day.day <= end],
            [order for order in orders if start <= order.day <= end],
        )
        for start, end in ((first - n * length, last - n * length) for n in range(periods))
    ]


def _due_orders(first: date, last: date, shop: ShopCalendar, now: datetime) -> list[DueOrder]:
    """Return the orders that have fallen due in these days, but for those cancelled or closed."""
    start, end = shop.day_named(first)[0], min(shop.day_named(last)[1], now)
    orders = Order.objects.with_plan(now).filter(
        due__gt=start, due__lte=end, status__in=(Order.Status.OPEN, Order.Status.ON_HOLD)
    )
    done = Case(When(Q(state=Order.State.DONE), "forecast__end"))
    rows = orders.order_by("due").values_list("pk", "number", Epoch("due"), Epoch(done))
    turn = start.astimezone(shop.zone)
    # An order that is due as a day begins belongs to the day before.
    into_day = timedelta(hours=turn.hour, minutes=turn.minute, seconds=1)
    found = []
    for pk, number, seconds, finished in rows:
        due = instant(seconds)
        day = (due.astimezone(shop.zone) - into_day).date()
        found.append(DueOrder(pk, number, due, finished and instant(finished), day))
    return found
