"""What each machine is doing at one moment. Every page takes a machine's state from here."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np
from django.db import models
from django.db.models import Count, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from plant.models import Downtime, Machine
from scheduling.floor.calendar import DAY, Hours, epoch, instant
from scheduling.floor.operations import Operations, Result, Row, Source, indices
from scheduling.floor.replay import LEAST_LEFT
from scheduling.models.events import Event
from scheduling.plans.reading import timeline
from scheduling.selectors.baselines import planned_at_shift_start
from scheduling.selectors.drift import machine_drift
from scheduling.selectors.shop_calendar import ShopCalendar
from solver.model.problem import FOREVER
from solver.model.schedule import Ints

SOON = DAY
RUNS_AHEAD = 3
NOTICEABLY_BEHIND = 30 * 60
# A setup that is under way can pause for a weekend or for a shutdown of a week.
LOOK_AHEAD = 10 * DAY


class MachineStatus(models.TextChoices):
    RUNNING = "running", _("Running")
    SETUP = "setup", _("Setup")
    BLOCKED = "blocked", _("Blocked")
    IDLE = "idle", _("Idle")
    OFF_SHIFT = "off-shift", _("Off shift")
    SERVICE = "service", _("Planned work")
    DOWN = "down", _("Down")
    UNCONFIRMED = "unconfirmed", _("Repair unconfirmed")

    @property
    def tone(self) -> str:
        """The CSS class that colours this status."""
        return TONES.get(self, "")


TONES = {
    MachineStatus.RUNNING: "good",
    MachineStatus.SETUP: "info",
    MachineStatus.BLOCKED: "warn",
    MachineStatus.SERVICE: "service",
    MachineStatus.DOWN: "bad",
    MachineStatus.UNCONFIRMED: "warn",
}

REPORTED_BY = {
    MachineStatus.RUNNING: Event.Kind.START,
    MachineStatus.SETUP: Event.Kind.SETUP_START,
    MachineStatus.BLOCKED: None,
}
"""The kind of last event that reports each status of a busy machine."""


@dataclass(frozen=True)
class LotRun:
    """A lot's consecutive racks on one machine."""

    order: str
    board: str
    start: datetime
    end: datetime


@dataclass
class MachineState:
    machine: Machine
    status: MachineStatus = MachineStatus.IDLE
    windows: list[Downtime] = field(default_factory=list)
    """The periods of downtime that stop the machine now."""
    back: datetime | None = None
    """When a stopped machine is expected back. None means until further notice."""
    soon: Downtime | None = None
    """The next downtime, if it starts within a day."""
    unconfirmed: Downtime | None = None
    """A breakdown whose expected end has passed, while nobody has said that it is repaired."""
    rack: Row | None = None
    """The operation that occupies the machine, which may still be in its setup."""
    setup_left: int = 0
    """The working seconds that the setup under way still needs."""
    current: LotRun | None = None
    coming: list[LotRun] = field(default_factory=list)
    """The next two runs."""
    waiting: int = 0
    """The number of racks in the machine's buffer."""
    holding: bool = False
    """The machine holds a finished rack that its buffer has no room for."""
    silent: bool = False
    """A reporting machine has had work for much longer than a rack takes, and has sent nothing."""
    heard_at: datetime | None = None
    inferred: bool = False
    """A reporting machine should be at this work by now, but no event says that it has begun."""
    simulated: bool = False
    """Its last event came from the demo's simulated floor."""
    behind: int = 0
    """The shift seconds since its next rack should have ended, if that is enough to matter."""

    @property
    def reported(self) -> bool:
        """Whether the state comes from events. Otherwise the plan is assumed to be followed."""
        return self.machine.tracking == Machine.Tracking.REPORTED

    @property
    def silence(self) -> timedelta | None:
        return timezone.now() - self.heard_at if self.heard_at else None

    @property
    def reasons(self) -> str:
        return "; ".join(dict.fromkeys(w.reason_text for w in self.windows if w.reason))

    @property
    def runs(self) -> list[LotRun | None]:
        """The current run and the next ones. Off shift, the next shift's first run comes first."""
        if self.current is None and self.status is MachineStatus.OFF_SHIFT:
            return [*self.coming]
        return [self.current, *self.coming]

    @property
    def full(self) -> bool:
        places = self.machine.buffer_racks
        return places is not None and self.waiting >= max(places, 1)


def reporting_counts() -> dict[str, int]:
    """The number of `machines`, and of those that are `reported`."""
    reported = Count("pk", filter=Q(tracking=Machine.Tracking.REPORTED))
    return Machine.objects.aggregate(machines=Count("pk"), reported=reported)


def machine_states(
    shop: ShopCalendar, machines: Iterable[Machine] | None = None, at: datetime | None = None
) -> list[MachineState]:
    """The states of these machines, or of all, now or at another moment."""
    is_now, at = at is None, at or timezone.now()
    operations, hours = timeline(at - DAY, at), shop.hours(at - DAY, at + LOOK_AHEAD)
    windows: dict[int, list[Downtime]] = defaultdict(list)
    for window in Downtime.objects.not_over(at) | Downtime.objects.filter(unconfirmed=True):
        windows[window.machine_id].append(window)
    states = [MachineState(each) for each in (shop.machines if machines is None else machines)]
    chosen = indices([state.machine.code for state in states], operations.machines)
    operations = operations.take(
        (operations.taken > epoch(at - DAY)) & np.isin(operations.machine, chosen)
    )
    for state in states:
        _add_downtime(state, windows[state.machine.pk], at)
    _add_work(states, operations, hours, epoch(at))
    for state in states:
        state.status = _status(state, hours, epoch(at))
    if is_now:
        _add_reporting(states)
        _add_delays(states, operations, shop, hours, at)
    return states


def needing_attention(states: Iterable[MachineState]) -> list[MachineState]:
    """The machines that are stopped, unconfirmed, silent or behind, in that order."""

    def troubles(state: MachineState) -> tuple[int, ...]:
        down = state.status is MachineStatus.DOWN
        return down, bool(state.windows), bool(state.unconfirmed), state.silent, state.behind

    return sorted((state for state in states if any(troubles(state))), key=troubles, reverse=True)


def _add_downtime(state: MachineState, windows: list[Downtime], at: datetime) -> None:
    over = [window for window in windows if window.end and window.end <= at]
    ahead = [window for window in windows if window not in over]
    state.windows = [window for window in ahead if window.start <= at]
    state.soon = next((window for window in ahead if at < window.start < at + SOON), None)
    state.back = _expected_back(ahead, at)
    if over and not state.windows and at <= timezone.now():
        state.unconfirmed = over[-1]


def _expected_back(windows: list[Downtime], moment: datetime) -> datetime | None:
    """When the downtime in force ends. Periods that overlap or touch count as one."""
    for window in windows:
        if window.start <= moment:
            if window.end is None:
                return None
            moment = max(moment, window.end)
    return moment


def _add_work(states: list[MachineState], work: Operations, hours: Hours, now: int) -> None:
    runs, occupying = work.runs(), work.within(now, now + 1)
    runs = runs.take(runs.leave > now)
    turn = np.arange(len(runs)) - np.searchsorted(runs.machine, runs.machine)
    queues: dict[str, list[LotRun]] = defaultdict(list)
    for run in runs.take(turn < RUNS_AHEAD).rows():
        times = instant(run.setup_start), instant(run.end)
        queues[run.machine].append(LotRun(run.order, run.board, *times))
    racks = {row.machine: row for row in reversed(list(occupying.rows()))}
    started = {row.machine for row in occupying.take(occupying.source != Source.PLAN).rows()}
    in_buffers = work.take((work.leave <= now) & (work.taken > now))
    for state in states:
        code = state.machine.code
        ahead = queues[code]
        state.current = ahead.pop(0) if ahead and epoch(ahead[0].start) <= now else None
        state.coming, state.rack = ahead[: RUNS_AHEAD - 1], racks.get(code)
        if state.rack:
            state.setup_left = hours.worked(code, now, state.rack.start)
        _add_buffer(state, in_buffers.taken[in_buffers.on(code)] - now, code in started)


def _add_buffer(state: MachineState, waits: Ints, started: bool) -> None:
    """Events do not say where a finished rack is. `waits` has each rack's seconds left to wait.

    One that the buffer cannot hold is on its next machine if it is due there. Otherwise it blocks
    this machine, unless that has gone on to a setup or has reported a start.
    """
    state.waiting, places = len(waits), state.machine.buffer_racks
    if places is None or state.waiting <= places:
        return
    staying = int((waits > LEAST_LEFT).sum())
    gone_on = state.rack and (started or state.setup_left or not state.reported)
    state.holding = staying > places and not gone_on
    state.waiting = max(staying - state.holding, places)


def _add_reporting(states: list[MachineState]) -> None:
    if not any(state.reported for state in states):
        return
    drifts = machine_drift()
    for state in states:
        if (drift := drifts.get(state.machine.code)) is None:
            continue
        event = drift.last_event
        state.simulated = event is not None and event.source == Source.SIMULATED
        if state.status in REPORTED_BY:
            state.inferred = event is None or event.kind != REPORTED_BY[state.status]
        if not state.windows:
            state.behind, state.silent = drift.behind, drift.silent
            state.heard_at = instant(event.at) if event else None


def _add_delays(
    states: list[MachineState], work: Operations, shop: ShopCalendar, hours: Hours, at: datetime
) -> None:
    """A replan absorbs a delay, so each next rack is also compared with the shift's first plan."""
    now, planned = epoch(at), planned_at_shift_start(shop, at, at + timedelta(seconds=1))
    overdue = planned.take((planned.end < now) & (planned.result != Result.NOTHING))
    ends = {(row.machine, row.order, row.board, row.rack): row.end for row in overdue.rows()}
    ahead = (work.end > now) & (work.result != Result.NOTHING)
    soonest = np.full(len(work.machines), FOREVER)
    np.minimum.at(soonest, work.machine[ahead], work.end[ahead])
    heads = work.take(ahead & (work.end == soonest[work.machine])).rows()
    shift_time = replace(hours, downtime={})
    delays = {
        row.machine: shift_time.worked(row.machine, end, now)
        for row in heads
        if (end := ends.get((row.machine, row.order, row.board, row.rack)))
    }
    for state in states:
        behind = max(state.behind, delays.get(state.machine.code, 0))
        at_work = not state.windows and state.status is not MachineStatus.OFF_SHIFT
        state.behind = behind if at_work and behind >= NOTICEABLY_BEHIND else 0


def _status(state: MachineState, hours: Hours, now: int) -> MachineStatus:
    if state.windows:
        broken = any(window.kind == Downtime.Kind.BREAKDOWN for window in state.windows)
        return MachineStatus.DOWN if broken else MachineStatus.SERVICE
    if state.unconfirmed:
        return MachineStatus.UNCONFIRMED
    if not hours.worked(state.machine.code, now, now + 1):
        return MachineStatus.OFF_SHIFT
    if state.holding:
        return MachineStatus.BLOCKED
    if state.rack is None:
        return MachineStatus.IDLE
    if now < state.rack.start:
        return MachineStatus.SETUP
    return MachineStatus.RUNNING if now < state.rack.end else MachineStatus.BLOCKED
