"""Gives the figures of any days, and stores those of the days that are over."""

import hashlib
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from typing import TypeVar, cast

import numpy as np
from django.core.cache import cache
from django.db.models import Max, Min
from django.db.models.functions import Coalesce, Length
from django.utils import timezone

from plant.models import Downtime, PlantSettings
from scheduling.floor.calendar import DAY, epoch
from scheduling.models import History, Plan, Report
from scheduling.models.events import Event
from scheduling.models.functions import Epoch
from scheduling.models.summaries import DaySummary
from scheduling.plans.record import current_plant, current_version
from scheduling.reports.figures import DayFigures, MachineFigures, Stop
from scheduling.reports.measuring import measure_days
from scheduling.selectors.shop_calendar import ShopCalendar

FORMAT = 1
"""Raise this when a figure's definition changes, so that stored days are measured again."""
CACHE_SECONDS = 3600
Value = TypeVar("Value")
INTEGER = np.dtype("<i8")


def first_record() -> datetime | None:
    """Return when the record of the floor begins."""
    starts = (
        History.objects.order_by("day").values_list("start", flat=True).first(),
        Plan.objects.order_by("at").values_list("at", flat=True).first(),
        Event.objects.counted().order_by("at").values_list("at", flat=True).first(),
    )
    return min(filter(None, starts), default=None)


def production_date(shop: ShopCalendar, moment: datetime) -> date:
    return shop.day_of(moment)[0].astimezone(shop.zone).date()


def day_figures(first: date, last: date, shop: ShopCalendar, now: datetime) -> list[DayFigures]:
    """Return the figures of the recorded days from `first` to `last`, measuring what is missing."""
    begins, today = first_record(), production_date(shop, now)
    first, last = max(first, production_date(shop, begins or now)), min(last, today)
    if begins is None or first > last:
        return []
    version = current_version()
    _forget_days_with_new_events(shop)
    days = [first + step * DAY for step in range((last - first).days + 1)]
    sources = first, last, version._replace(last_event=0)
    stamps = dict(zip(days, _cached("stamps", sources, lambda: _stamps(days, shop)), strict=True))
    stored = DaySummary.objects.filter(day__range=(first, last))
    known = {each.day: _unpacked(each) for each in stored if each.stamp == stamps[each.day]}

    def measure(days: Sequence[date]) -> dict[date, DayFigures]:
        return {each.day: each for each in measure_days(days, shop, current_plant(), (begins, now))}

    if over := [day for day in days if day not in known and day < today]:
        known |= measure(over)
        # An event that came in meanwhile may be missing from these days.
        if _first_day_with_events_after(version.last_event, shop) > over[-1]:
            DaySummary.objects.bulk_create(
                [_packed(known[day], stamps[day], version.last_event) for day in over],
                update_conflicts=True,
                unique_fields=["day"],
                update_fields=["stamp", "last_event", "totals", "machines"],
            )
    if last == today:
        known |= _cached("today", (version, now.timestamp() // 60), lambda: measure([today]))
    return [known[day] for day in days]


def summarise_past_days() -> None:
    """Measure the days that are over, so that no reader of a report has to wait for that."""
    with timezone.override(PlantSettings.load().zone):
        shop, now = ShopCalendar.load(), timezone.now()
        day_figures(date.min, production_date(shop, now) - DAY, shop, now)


def _cached(name: str, key: object, make: Callable[[], Value]) -> Value:
    entry = f"report-{name}-{hashlib.sha256(repr(key).encode()).hexdigest()}"
    return cast(Value, cache.get_or_set(entry, make, CACHE_SECONDS))


def _forget_days_with_new_events(shop: ShopCalendar) -> None:
    """A late or withdrawn event changes its own day, and may change the work of later days."""
    stored = DaySummary.objects.aggregate(serial=Max("last_event"), day=Max("day"))
    if (
        stored["day"]
        and (day := _first_day_with_events_after(stored["serial"], shop)) <= stored["day"]
    ):
        DaySummary.objects.filter(day__gte=day).delete()


def _first_day_with_events_after(serial: int, shop: ShopCalendar) -> date:
    began = Min(Coalesce("setup_start", "at"))
    first = Event.objects.filter(serial__gt=serial, cause="").aggregate(at=began)["at"]
    return production_date(shop, first) if first else date.max


def _stamps(days: Sequence[date], shop: ShopCalendar) -> list[str]:
    """Return a hash for each day, of the rows other than events that its figures come from."""
    edges = [shop.day_named(day)[0] for day in (*days, days[-1] + DAY)]
    start, end = edges[0], edges[-1]
    history = History.objects.filter(start__lt=end, end__gt=start).order_by("day")
    downtime = Downtime.objects.within(start, end).order_by("pk")
    counts = Report.objects.filter(at__range=(start, end)).order_by("pk")
    period = Epoch("start"), Epoch("end")
    rows: Iterable[tuple[int, int | None, int]] = (
        *history.values_list(*period, Length("operations")),
        *downtime.values_list(*period, "version"),
        *((at, at, pk) for at, pk in counts.values_list(Epoch("at"), "pk")),
    )
    turns = list(map(epoch, edges))
    sources: list[list[object]] = [[FORMAT] for _day in days]
    for begins, ends, mark in rows:
        first = max(bisect_right(turns, begins) - 1, 0)
        for each in sources[first : max(bisect_left(turns, ends or turns[-1]), first + 1)]:
            each += (begins, ends, mark)
    return [hashlib.sha256(repr(each).encode()).hexdigest() for each in sources]


def _packed(figures: DayFigures, stamp: str, serial: int) -> DaySummary:
    totals = {
        name: value for name, value in vars(figures).items() if name not in ("day", "machines")
    }
    machines = figures.machines.astype(INTEGER).tobytes()
    return DaySummary(figures.day, stamp, serial, totals, machines)


def _unpacked(summary: DaySummary) -> DayFigures:
    machines = np.frombuffer(summary.machines, INTEGER).reshape(-1, len(MachineFigures._fields))
    totals = summary.totals | {"stops": list(map(Stop._make, summary.totals["stops"]))}
    return DayFigures(day=summary.day, machines=machines, **totals)
