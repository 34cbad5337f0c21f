"""Each machine as maintenance sees it: what it is doing, and its downtime now and soon."""

from calendar import Calendar
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any

from django.utils import timezone

from plant.models import Downtime, Holiday, Machine
from scheduling.floor.calendar import DAY, epoch, merged
from scheduling.floor.operations import Row
from scheduling.plans.reading import current_view
from scheduling.selectors.activity import MachineStatus, status_when_up
from scheduling.selectors.shop_calendar import ShopCalendar, downtime_within, midnight

SOON = timedelta(days=1)
RECENT = timedelta(days=30)


@dataclass
class MachineState:
    machine: Machine
    status: MachineStatus = MachineStatus.IDLE
    work: Row | None = None
    windows: list[Downtime] = field(default_factory=list)
    """The periods of downtime that stop the machine now."""
    soon: Downtime | None = None
    """The next downtime, if it starts within a day."""
    back: datetime | None = None
    """When a stopped machine is expected back. None means until further notice."""

    @property
    def reasons(self) -> str:
        return "; ".join(dict.fromkeys(w.reason for w in self.windows if w.reason))


def machine_states(machines: Iterable[Machine]) -> list[MachineState]:
    now, view = timezone.now(), current_view()
    second, on_shift = epoch(now), ShopCalendar.load().on_shift(now)
    in_progress = view.operations.within(second, second + 1).rows() if view else ()
    work = {row.machine: row for row in in_progress}
    windows: dict[int, list[Downtime]] = {}
    for window in Downtime.objects.not_over(now):
        windows.setdefault(window.machine_id, []).append(window)
    states = [MachineState(machine, work=work.get(machine.code)) for machine in machines]
    for state in states:
        ahead = windows.get(state.machine.pk, [])
        state.windows = [window for window in ahead if window.start <= now]
        state.soon = next((window for window in ahead if now < window.start < now + SOON), None)
        state.back = _expected_back(ahead, now)
        if any(window.kind == Downtime.Kind.BREAKDOWN for window in state.windows):
            state.status = MachineStatus.DOWN
        elif state.windows:
            state.status = MachineStatus.SERVICE
        else:
            state.status = status_when_up(state.work, second, on_shift)
    return states


def _expected_back(windows: list[Downtime], moment: datetime) -> datetime | None:
    """When the downtime in force ends. Periods that overlap or touch count as one."""
    for window in windows:
        if window.start <= moment:
            if window.end is None:
                return None
            moment = max(moment, window.end)
    return moment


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
