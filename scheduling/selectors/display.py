"""What the wall display shows at one moment."""

from collections.abc import Collection, Iterator
from datetime import date, datetime
from typing import Any, NamedTuple

from django.utils import timezone

from plant.models import Machine, Process
from scheduling.floor.calendar import DAY, epoch
from scheduling.selectors.activity import Activity, activity
from scheduling.selectors.charts import ChartScope, Data
from scheduling.selectors.kpis import output
from scheduling.selectors.schedule import gantt_data
from scheduling.selectors.shop_calendar import ShopCalendar, down_at

# More rows could not be read from five metres, and fewer would be drawn needlessly tall.
MAX_ROWS = 8
MIN_ROWS = 4
NEXT_LOT_WITHIN = 7 * DAY


class WallPage(NamedTuple):
    process: Process
    part: int
    """The page's number, from 1, if its process needs several pages. Otherwise it is 0."""
    rows: list[Activity]

    @property
    def height(self) -> int:
        return max(len(self.rows), MIN_ROWS)

    @property
    def longest_code(self) -> int:
        """Long codes get a smaller font. They are not cut, because they differ at the end."""
        return max(len(row.machine.code) for row in self.rows)

    @property
    def longest_number(self) -> int:
        runs = (run for row in self.rows for run in row.runs[:2] if run)
        return max((len(run.order) for run in runs), default=1)


def _pages(
    shop: ShopCalendar, codes: Collection[str]
) -> Iterator[tuple[Process, int, list[Machine]]]:
    chosen = [group for group in shop.by_process if group[0].code.casefold() in codes]
    for process, machines in chosen or shop.by_process:
        parts = -(-len(machines) // MAX_ROWS)
        size = -(-len(machines) // parts)
        for part in range(parts):
            yield process, part + 1 if parts > 1 else 0, machines[part * size : (part + 1) * size]


def _window(shop: ShopCalendar, day: tuple[datetime, datetime]) -> tuple[datetime, datetime]:
    """The day without the hours after its last shift."""
    shifts = shop.shifts_within(*day)
    if not shifts:
        return day
    return max(shifts[0].start, day[0]), min(max(shift.end for shift in shifts), day[1])


def display_context(named: date | None, processes: Collection[str]) -> tuple[dict[str, Any], Data]:
    """The template's context and the Gantt's data. Other days are shown at their start."""
    shop, now = ShopCalendar.load(), timezone.now()
    today = shop.working_day(now)
    day = shop.day_named(named) if named else today
    start, end = _window(shop, day)
    live, shift = day == today, shop.shift_from(now)
    at, on_shift = (now, shop.on_shift(now)) if live else (start, False)
    scope, down = ChartScope.live(shop, min(at, start), end + NEXT_LOT_WITHIN), down_at(at)
    pages = []
    for process, part, machines in _pages(shop, {code.casefold() for code in processes}):
        rows = [activity(scope.operations, m, at, down.get(m.code), on_shift) for m in machines]
        pages.append(WallPage(process, part, rows))
    shown = timezone.localdate(day[0])
    context = {
        "pages": pages,
        "live": live,
        "under_way": live and on_shift,
        "shift": shift,
        "day": shown,
        "day_before": (shown - DAY).isoformat(),
        "day_after": (shown + DAY).isoformat(),
        "day_end": day[1],
        "begun": day[0] <= now,
        "output": output(day, now),
        "down": down,
    }
    work = scope.operations.within(epoch(start), epoch(end))
    gantt = gantt_data(ChartScope(shop, scope.view, work, start, end, scope.plan_id))
    return context, {"gantt": gantt, "window": [epoch(start), epoch(end)]}
