"""What the Gantt and the WIP charts both need: rows, shifts, downtime and a window."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, time
from typing import Any

from django.http import HttpRequest, JsonResponse
from django.urls import reverse
from django.utils import timezone

from plant import limits
from plant.models import Downtime
from scheduling.floor.calendar import DAY, Hours, epoch, instant
from scheduling.floor.operations import Operations
from scheduling.plans.reading import current_plan, timeline, view_of
from scheduling.plans.view import PlanView
from scheduling.selectors.shop_calendar import ShopCalendar, downtime_within

Data = dict[str, Any]
BEFORE = 7 * DAY
# More than the widest window that a chart shows, so that one request always covers it.
AFTER = 64 * DAY
YEAR = 365.25 * 86_400


@dataclass(frozen=True)
class ChartScope:
    """The plan and the operations that a chart draws, and the period that it covers."""

    shop: ShopCalendar
    view: PlanView
    operations: Operations
    start: datetime
    end: datetime
    plan_id: int | None = None

    @classmethod
    def live(cls, shop: ShopCalendar, start: datetime, end: datetime) -> "ChartScope":
        plan = current_plan()
        view = view_of(plan) if plan else PlanView(timezone.now())
        work = timeline(start, end)
        work = work.take((work.setup_start < epoch(end)) & (work.taken > epoch(start)))
        return cls(shop, view, work, start, end, plan.pk if plan else None)

    @classmethod
    def from_request(cls, request: HttpRequest) -> "ChartScope":
        """The weeks around `?at=` (seconds since the epoch), or else around the next work."""
        now, plan = timezone.now(), current_plan()
        at = _parse_moment(request.GET.get("at", ""))
        at = at or (next_work(view_of(plan).operations) if plan else now)
        return cls.live(ShopCalendar.load(), min(at, max(now, at - 31 * DAY)) - BEFORE, at + AFTER)


def _parse_moment(text: str) -> datetime | None:
    seconds = int(text) if text.isascii() and text.isdigit() and len(text) < 12 else 0
    plausible = limits.FIRST_YEAR <= 1970 + seconds / YEAR <= limits.LAST_YEAR + 1
    return instant(seconds) if plausible else None


def next_work(operations: Operations) -> datetime:
    """Now if a rack is running, or else the next rack's start. Its setup may be days earlier."""
    now = timezone.now()
    ahead = operations.start[operations.leave > epoch(now)]
    return max(now, instant(int(ahead.min()))) if len(ahead) else now


def fast_reverse(route: str) -> Callable[[int], str]:
    """Return a function from an id to its address, so that `reverse` is called only once."""
    head, _, tail = reverse(route, args=[0]).rpartition("0")
    return lambda pk: f"{head}{pk}{tail}"


def axes(scope: ChartScope) -> Data:
    """A chart's rows, by process, and its time range. Deleted and what-if machines get rows too."""
    shop, work = scope.shop, scope.operations
    address = fast_reverse("machine-plan")
    processes = {p.code: p.name or p.code for p, _ in shop.by_process}
    rows: dict[str, Data] = {
        m.code: {"process": m.process.code, "url": address(m.pk), "buffer": m.buffer_racks}
        for m in shop.machines
    }
    process_of = dict(zip(work.machine.tolist(), work.process.tolist(), strict=True))
    for machine, process in process_of.items():
        code = work.processes[process]
        processes.setdefault(code, code)
        rows.setdefault(work.machines[machine], {"process": code, "buffer": None})
    place = {code: index for index, code in enumerate(processes)}
    machines = [
        row | {"code": code, "process": place[row["process"]]} for code, row in rows.items()
    ]
    first = int(work.setup_start.min()) if len(work) else epoch(scope.start)
    day_start = min((shift.start for shift in shop.shifts), default=time())
    return {
        "plan": scope.plan_id,
        "origin": first,
        "extent": [first, int(work.leave.max()) if len(work) else epoch(scope.end)],
        "focus": epoch(shop.working_day(next_work(work))[0]),
        "processes": [{"code": code, "name": name} for code, name in processes.items()],
        "machines": sorted(machines, key=lambda row: row["process"]),
        "calendar": {"day_start": 3600 * day_start.hour + 60 * day_start.minute, "shifts": None},
    }


def open_hours(hours: Hours) -> Data:
    """When the plant works, breaks aside, and when each machine with its own hours does."""
    return {"open": hours.shifts, "own": dict(hours.own_shifts)}


def live_axes(scope: ChartScope) -> Data:
    """The axes, with the shifts and the downtime that are stored in the database."""
    data = axes(scope)
    if scope.shop.shifts:
        period = scope.start - BEFORE, scope.end + BEFORE
        data["calendar"] |= open_hours(scope.shop.hours(*period))
        data["calendar"]["shifts"] = [
            {"start": epoch(shift.start), "end": epoch(shift.end)}
            for shift in scope.shop.shifts_within(*period)
        ]
    data["covers"] = [epoch(scope.start), epoch(scope.end)]
    data["downtime"] = [
        {
            "machine": stop.machine.code,
            "start": epoch(stop.start),
            "end": stop.end and epoch(stop.end),
            "reason": stop.reason_text,
            "planned": stop.kind == Downtime.Kind.PLANNED,
        }
        for stop in downtime_within(scope.start, scope.end)
    ]
    return data


def json_response(data: Data) -> JsonResponse:
    compact = {"separators": (",", ":")}
    return JsonResponse(data, json_dumps_params=compact, headers={"Cache-Control": "no-store"})
