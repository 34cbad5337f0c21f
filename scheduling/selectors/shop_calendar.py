"""The machines and the calendar, read once for a page."""

from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cached_property
from itertools import groupby
from typing import NamedTuple
from zoneinfo import ZoneInfo

from django.utils import timezone
from django.utils.translation import gettext as _

from plant import limits
from plant.models import Downtime, Holiday, Machine, Process
from plant.selectors.spec import stored_overtime, stored_shifts
from plant.spec import HolidaySpec, MachineSpec, OvertimeSpec, PlantSpec, ShiftSpec
from scheduling.floor import calendar
from scheduling.floor.calendar import DAY, Hours, epoch, instant
from scheduling.models.functions import Epoch
from solver.model.problem import Span

# Long enough to reach past a plant's yearly shutdown.
LOOK_AHEAD = 45 * DAY


class WorkedShift(NamedTuple):
    """A shift on one day, with its break, or a period of overtime."""

    name: str
    start: datetime
    end: datetime


@dataclass(frozen=True)
class ShopCalendar:
    zone: ZoneInfo
    shifts: tuple[ShiftSpec, ...]
    holidays: tuple[HolidaySpec, ...]
    overtime: tuple[OvertimeSpec, ...] = ()

    @classmethod
    def load(cls) -> "ShopCalendar":
        holidays = tuple(map(HolidaySpec, Holiday.objects.values_list("date", flat=True)))
        zone, shifts = ZoneInfo(timezone.get_current_timezone_name()), stored_shifts()
        return cls(zone, shifts, holidays, stored_overtime() if shifts else ())

    @cached_property
    def machines(self) -> list[Machine]:
        machines = Machine.objects.select_related("process")
        return list(machines.order_by("process__position", "process_id", "code"))

    @property
    def by_process(self) -> list[tuple[Process, list[Machine]]]:
        return [(key, list(group)) for key, group in groupby(self.machines, lambda m: m.process)]

    def day_of(self, moment: datetime) -> tuple[datetime, datetime]:
        return calendar.production_day(self.shifts, self.zone, moment)

    def day_named(self, name: date) -> tuple[datetime, datetime]:
        """The production day that starts on a date."""
        return self.day_of(datetime.combine(name, time.max, self.zone))

    def shifts_within(self, start: datetime, end: datetime) -> list[WorkedShift]:
        closed = {holiday.date for holiday in self.holidays}
        first = start.astimezone(self.zone).date() - DAY
        days = (first + step * DAY for step in range((end - start).days + 3))
        worked = (
            WorkedShift(shift.name, *map(instant, calendar.shift_span(shift, day, self.zone)))
            for day in days
            for shift in self.shifts
            if day.weekday() in shift.days and day not in closed
        )
        extra = (WorkedShift(_("Overtime"), each.start, each.end) for each in self.overtime)
        within = (shift for shift in (*worked, *extra) if shift.start < end and shift.end > start)
        return sorted(within, key=lambda shift: shift.start)

    def on_shift(self, moment: datetime, machine: Machine | None = None) -> bool:
        """Whether a machine, or else any machine, works at this moment. In a break it does not."""
        spec = self._spec.machine.get(machine.code) if machine else None
        return bool(calendar.open_spans(self._spec, epoch(moment), epoch(moment) + 1, spec))

    def shift_from(self, moment: datetime) -> WorkedShift | None:
        """The current shift, or else the next. It is None for a plant that never stops."""
        return next(iter(self.shifts_within(moment, moment + LOOK_AHEAD)), None)

    def working_day(self, moment: datetime) -> tuple[datetime, datetime]:
        """The production day of the current shift or, while the plant is idle, of the next."""
        shift = self.shift_from(moment)
        return self.day_of(max(moment, shift.start) if shift else moment)

    def hours(self, start: datetime, end: datetime) -> Hours:
        window = epoch(start), epoch(end)
        stops: dict[str, list[Span]] = {}
        rows = Downtime.objects.within(start, end).order_by()
        for code, begins, ends in rows.values_list("machine__code", Epoch("start"), Epoch("end")):
            stops.setdefault(code, []).append((begins, ends or window[1]))
        return Hours(
            calendar.open_spans(self._spec, *window),
            {code: calendar.merged(spans) for code, spans in stops.items()},
            calendar.own_spans(self._spec, *window),
        )

    @cached_property
    def _spec(self) -> PlantSpec:
        """The part of the plant that decides its hours."""
        differ = any(each.machines for each in self.shifts) or any(
            o.machines for o in self.overtime
        )
        machines = self.machines if differ else ()
        return PlantSpec(
            self.zone.key,
            machines=tuple(MachineSpec(each.code, each.process.code) for each in machines),
            shifts=self.shifts,
            holidays=self.holidays,
            overtime=self.overtime,
        )


def downtime_within(start: datetime, end: datetime) -> list[Downtime]:
    return list(Downtime.objects.within(start, end).select_related("machine"))


def parse_date(text: str | None) -> date | None:
    """Read an ISO date from an address. Return None if it is invalid or its year is implausible."""
    try:
        named = date.fromisoformat(text or "")
    except ValueError:
        return None
    return named if limits.FIRST_YEAR <= named.year <= limits.LAST_YEAR else None


def midnight(day: date) -> datetime:
    return datetime.combine(day, time(), timezone.get_current_timezone())
