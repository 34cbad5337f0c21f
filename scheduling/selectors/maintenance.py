"""Downtime as maintenance sees it: a machine's recent totals, and the month's calendar."""

from calendar import Calendar
from datetime import date, timedelta
from typing import Any

from django.utils import timezone

from plant.models import Downtime, Holiday, Machine
from scheduling.floor.calendar import DAY, epoch, merged
from scheduling.selectors.shop_calendar import downtime_within, midnight

RECENT = timedelta(days=30)


def recent_downtime(machine: Machine) -> dict[str, int]:
    now = timezone.now()
    windows = list(Downtime.objects.filter(machine=machine).within(now - RECENT, now))
    spans = merged(
        (epoch(max(each.start, now - RECENT)), epoch(min(each.end or now, now))) for each in windows
    )
    return {
        "breakdowns": sum(each.kind == Downtime.Kind.BREAKDOWN for each in windows),
        "seconds_stopped": sum(end - start for start, end in spans),
    }


def calendar_days(month: date) -> list[dict[str, Any]]:
    """The days of a month, in whole weeks. Downtime with no end is shown up to today."""
    dates, now = list(Calendar().itermonthdates(month.year, month.month)), timezone.now()
    windows = downtime_within(midnight(dates[0]), midnight(dates[-1] + DAY))
    holidays = Holiday.objects.filter(date__range=(dates[0], dates[-1])).in_bulk(field_name="date")
    return [
        {
            "date": day,
            "in_month": day.month == month.month,
            "past": day < timezone.localdate(),
            "today": day == timezone.localdate(),
            "holiday": holidays.get(day),
            "windows": [
                (each, each.start >= opens, each.end is not None and each.end <= closes)
                for each in windows
                if each.start < closes and (each.start >= opens or (each.end or now) > opens)
            ],
        }
        for day in dates
        for opens, closes in [(midnight(day), midnight(day + DAY))]
    ]
