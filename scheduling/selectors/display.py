"""What the wall display shows at one moment."""

from collections.abc import Collection, Iterator
from datetime import date, datetime
from typing import Any, NamedTuple

from django.utils import timezone

from plant.models import Machine, Process
from scheduling.floor.calendar import DAY, epoch
from scheduling.selectors.activity import Activity, activity
from scheduling.selectors.charts import Data, Scene
from scheduling.selectors.gantt import gantt_data
from scheduling.selectors.kpis import output
from scheduling.selectors.shop_calendar import Shop, down_at

# More rows could not be read from five metres, and fewer would be drawn needlessly tall.
MOST_ROWS = 8
FEWEST_ROWS = 4
NEXT_LOT_WITHIN = 7 * DAY


class WallPage(NamedTuple):
    process: Process
    part: int
    """From 1 for a process with more machines than fit on a page, else 0."""
    rows: list[Activity]

    @property
    def height(self) -> int:
        return max(len(self.rows), FEWEST_ROWS)

    @property
    def longest_code(self) -> int:
        """Long codes are set smaller rather than cut, as it is their ends that differ."""
        return max(len(row.machine.code) for row in self.rows)

    @property
    def longest_number(self) -> int:
        turns = (turn for row in self.rows for turn in row.turns[:2] if turn)
        return max((len(turn.order) for turn in turns), default=1)


def _pages(shop: Shop, codes: Collection[str]) -> Iterator[tuple[Process, int, list[Machine]]]:
    chosen = [group for group in shop.by_process if group[0].code.casefold() in codes]
    for process, machines in chosen or shop.by_process:
        parts = -(-len(machines) // MOST_ROWS)
        size = -(-len(machines) // parts)
        for part in range(parts):
            yield process, part + 1 if parts > 1 else 0, machines[part * size : (part + 1) * size]


def _window(shop: Shop, day: tuple[datetime, datetime]) -> tuple[datetime, datetime]:
    """The day without the hours after its last shift."""
    shifts = shop.shifts_within(*day)
    if not shifts:
        return day
    return max(shifts[0].start, day[0]), min(max(shift.end for shift in shifts), day[1])


def wall(named: date | None, processes: Collection[str]) -> tuple[dict[str, Any], Data]:
    """The template's context and the Gantt's data. Another day is shown as at its start."""
    shop, now = Shop.load(), timezone.now()
    today = shop.working_day(now)
    day = shop.day_named(named) if named else today
    start, end = _window(shop, day)
    live, shift = day == today, shop.shift_from(now)
    at, on_shift = (now, shop.on_shift(now)) if live else (start, False)
    scene, down = Scene.live(shop, min(at, start), end + NEXT_LOT_WITHIN), down_at(at)
    pages = [
        WallPage(
            process,
            part,
            [activity(scene.operations, m, at, down.get(m.code), on_shift) for m in machines],
        )
        for process, part, machines in _pages(shop, {code.casefold() for code in processes})
    ]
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
    work = scene.operations.within(epoch(start), epoch(end))
    gantt = gantt_data(Scene(shop, scene.view, work, start, end, scene.plan_id))
    return context, {"gantt": gantt, "window": [epoch(start), epoch(end)]}
