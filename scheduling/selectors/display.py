"""What the wall display shows at one moment."""

from collections.abc import Collection, Iterator
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from django.db.models import Q
from django.utils import timezone

from plant.models import Machine, Process
from scheduling.floor.calendar import DAY, epoch
from scheduling.selectors.activity import (
    MachineState,
    MachineStatus,
    machine_states,
    needing_attention,
)
from scheduling.selectors.charts import ChartScope, Data
from scheduling.selectors.due_status import RISKY
from scheduling.selectors.kpis import output
from scheduling.selectors.overview import order_counts, tightest_orders
from scheduling.selectors.schedule import gantt_data
from scheduling.selectors.shop_calendar import ShopCalendar

# More rows could not be read from five metres, and fewer would be drawn needlessly tall.
MAX_ROWS = 8
MIN_ROWS = 4
PANEL_ROWS = 6
# During a shift the Gantt looks this far ahead, and back by a fifth of what it looks ahead.
MOST_AHEAD = timedelta(hours=5)
LEAST_AHEAD = timedelta(hours=2)


class WallPage(NamedTuple):
    process: Process
    part: int
    """The page's number, from 1, if its process needs several pages. Otherwise it is 0."""
    rows: list[MachineState]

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


def _around_now(now: datetime, day_end: datetime) -> tuple[datetime, datetime]:
    ahead = min(max(day_end - now, LEAST_AHEAD), MOST_AHEAD)
    return now - ahead / 5, now + ahead


def _fullness(state: MachineState) -> tuple[float, int]:
    places = state.machine.buffer_racks
    return 0 if places is None else state.waiting / max(places, 1), state.waiting


def _plant_page(states: list[MachineState], now: datetime) -> dict[str, Any]:
    """The page for the whole plant. Machines that do not fit in its panel take turns."""
    troubled = needing_attention(states)
    holding = sorted((state for state in states if state.waiting), key=_fullness, reverse=True)
    return order_counts(now) | {
        "orders": tightest_orders(now).filter(Q(late=True) | RISKY | Q(held=True))[:PANEL_ROWS],
        "troubled": [troubled[n : n + PANEL_ROWS] for n in range(0, len(troubled), PANEL_ROWS)],
        "behind": sum(bool(state.behind) for state in states),
        "buffers": holding[:PANEL_ROWS],
        "full": sum(state.full for state in states),
    }


def display_context(
    named: date | None, processes: Collection[str], plant_only: bool = False
) -> tuple[dict[str, Any], Data]:
    """The template's context and the Gantt's data. Other days are shown at their start."""
    shop, now = ShopCalendar.load(), timezone.now()
    today = shop.working_day(now)
    day = shop.day_named(named) if named else today
    start, end = _window(shop, day)
    live = day == today
    under_way = live and (
        not shop.shifts or bool(shop.shifts_within(now, now + timedelta.resolution))
    )
    if live and start <= now:
        start, end = _around_now(now, end)
    states = machine_states(shop, at=None if live else start)
    state_of = {state.machine: state for state in states}
    pages = [
        WallPage(process, part, [state_of[machine] for machine in machines])
        for process, part, machines in _pages(shop, {code.casefold() for code in processes})
    ]
    has_plant_page = live and bool(states) and not processes
    shown = timezone.localdate(day[0])
    context = {
        "plant": _plant_page(states, now) if has_plant_page else None,
        "pages": [] if plant_only and has_plant_page else pages,
        "live": live,
        "under_way": under_way,
        "shift": shop.shift_from(now),
        "day": shown,
        "day_before": (shown - DAY).isoformat(),
        "day_after": (shown + DAY).isoformat(),
        "day_end": day[1],
        "begun": day[0] <= now,
        "output": output(day, now),
        "stopped": [state for state in states if state.windows],
        "down": [state for state in states if state.status is MachineStatus.DOWN],
        "any_reported": any(state.reported for state in states),
    }
    gantt = gantt_data(ChartScope.live(shop, start, end))
    return context, {"gantt": gantt, "window": [epoch(start), epoch(end)]}
