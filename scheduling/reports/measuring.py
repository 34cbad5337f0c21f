"""Works out production days' figures from the record of the floor."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby

import numpy as np
from django.db.models import Sum

from plant.models import Downtime
from plant.spec import PlantSpec
from scheduling.floor.blocking import with_blocking
from scheduling.floor.calendar import Hours, epoch, merged
from scheduling.floor.operations import Operations, Result, Source
from scheduling.models import Report
from scheduling.models.events import Event
from scheduling.plans.reading import boards_made, timeline
from scheduling.reports.figures import DayFigures, MachineFigures, Stop
from scheduling.selectors import kpis
from scheduling.selectors.baselines import Period, day_target, planned_at_shift_start, shifts_begun
from scheduling.selectors.shop_calendar import ShopCalendar, downtime_within
from solver.model.problem import Span


def measure_days(
    days: Sequence[date], shop: ShopCalendar, plant: PlantSpec, recorded: Period
) -> Iterator[DayFigures]:
    """Measure these days, which are in order. `recorded` runs from the first record until now."""
    now = recorded[1]
    for _month, group in groupby(days, lambda day: (day.year, day.month)):
        month = list(group)
        start, end = shop.day_named(month[0])[0], min(shop.day_named(month[-1])[1], now)
        work = with_blocking(plant, timeline(start, end).within(0, epoch(now) + 1))
        yield from (_measure_day(day, work, shop, plant, recorded) for day in month)


def _measure_day(
    day: date, work: Operations, shop: ShopCalendar, plant: PlantSpec, recorded: Period
) -> DayFigures:
    period = shop.day_named(day)
    start, end = period[0], min(period[1], recorded[1])
    window, hours = (epoch(start), epoch(end)), shop.hours(start, end)
    work = work.within(window[0] - 1, window[1] + 1)
    done = _ended_within(work, window)
    shift_starts = [epoch(shift[0]) for shift in shifts_begun(shop, start, end)]
    planned, as_planned = _adherence(
        _ended_within(planned_at_shift_start(shop, start, end), window), done, shift_starts
    )
    events = Event.objects.counted().filter(at__gt=start, at__lte=end, scrap__gt=0)
    scraps = list(events.values_list("machine", "board", "scrap"))
    stops = list(_stops(downtime_within(start, end), hours, window))
    # The machines were not idle in the part of the first day that has no record.
    opens = max(window[0], int(work.setup_start.min(initial=epoch(recorded[0]))))
    rows = []
    for machine in plant.machines:
        code = machine.code
        own_scrap = [(board, boards) for where, board, boards in scraps if where == code]
        usage, own = kpis.usage(work, hours, code, opens, window[1]), done.on_machine(code)
        figures = MachineFigures(
            *usage, planned[code], as_planned[code], sum(boards for _, boards in own_scrap)
        )
        reported = own.take(own.source != Source.PLAN)
        if len(reported) or (machine.tracking == "reported" and not len(own)):
            serviced = sum(s.seconds for s in stops if s.machine == code and s.kind == "planned")
            figures = figures._replace(
                good=int(reported.boards.sum()),
                scheduled=usage.total - serviced,
                reported_run=usage.run,
                standard=_standard_seconds(plant, code, own, own_scrap),
            )
        rows.append(figures)
    target = sum(boards for second, boards in day_target(period).items() if second <= window[1])
    counts = Report.objects.filter(at__gte=start, at__lte=end)
    counted_scrap = counts.filter(kind=Report.Kind.SCRAP).aggregate(boards=Sum("boards", default=0))
    return DayFigures(
        day=day,
        made=boards_made(start, end) if counts.exists() else done.finished(*window),
        target=max(target, 0),
        counted_scrap=counted_scrap["boards"],
        codes=list(plant.machine),
        machines=np.array(rows, dtype=np.int64).reshape(-1, len(MachineFigures._fields)),
        stops=stops,
        simulated=bool((done.source == Source.SIMULATED).any()),
    )


def _ended_within(work: Operations, window: Span) -> Operations:
    ended = (work.end > window[0]) & (work.end <= window[1])
    return work.take(ended & (work.result != Result.NOTHING))


def _adherence(
    planned: Operations, done: Operations, shift_starts: list[int]
) -> tuple[Counter[str], Counter[str]]:
    """Return each machine's planned boards, and how many of those it did in their shift."""

    def by_shift_and_lot(work: Operations) -> Counter[tuple[str, int, str, str]]:
        boards: Counter[tuple[str, int, str, str]] = Counter()
        shifts = np.searchsorted(shift_starts, work.end).tolist()
        for row, shift in zip(work.rows(), shifts, strict=True):
            boards[row.machine, shift, row.order, row.board] += row.boards
        return boards

    wanted, made = by_shift_and_lot(planned), by_shift_and_lot(done)
    total: Counter[str] = Counter()
    kept: Counter[str] = Counter()
    for key, boards in wanted.items():
        total[key[0]] += boards
        kept[key[0]] += min(boards, made[key])
    return total, kept


def _standard_seconds(
    plant: PlantSpec, machine: str, done: Operations, scrap: list[tuple[str, int]]
) -> int:
    boards: Counter[str] = Counter()
    for board, count in (*((row.board, row.boards) for row in done.rows()), *scrap):
        boards[board] += count
    cycles = (
        count * plant.cycle_seconds(machine, board)
        for board, count in boards.items()
        if board in plant.board
    )
    return round(sum(cycles)) + len(done) * plant.transfer_seconds


def _stops(downtime: list[Downtime], hours: Hours, window: Span) -> Iterator[Stop]:
    """Yield each stop's shift time. Where stops overlap, the time counts for the earlier one."""
    earlier: dict[str, list[Span]] = {}
    for stop in sorted(downtime, key=lambda each: each.start):
        code, begins = stop.machine.code, epoch(stop.start)
        span = max(begins, window[0]), min(epoch(stop.end) if stop.end else window[1], window[1])
        seconds = replace(hours, downtime=earlier).worked(code, *span)
        earlier[code] = merged([*earlier.get(code, ()), span])
        if seconds or begins >= window[0]:
            yield Stop(code, stop.reason, stop.kind, seconds, int(begins >= window[0]))
