"""Downtime as maintenance sees it: a machine's recent totals, and the month's calendar."""

from datetime import timedelta
from typing import Any

from django.utils import timezone

from plant.models import Downtime, Machine
from scheduling.floor.calendar import epoch, merged
from scheduling.selectors.shop_calendar import downtime_within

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


def with_downtime(days: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A calendar's days with their downtime. Downtime with no end is shown up to today."""
    windows, now = downtime_within(days[0]["opens"], days[-1]["closes"]), timezone.now()
    for day in days:
        opens, closes = day["opens"], day["closes"]
        day["windows"] = [
            (each, each.start >= opens, each.end is not None and each.end <= closes)
            for each in windows
            if each.start < closes and (each.start >= opens or (each.end or now) > opens)
        ]
    return days
