"""Each machine as maintenance sees it: what it is doing, and its downtime now and soon."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from django.utils import timezone

from plant.models import Downtime, Machine
from scheduling.floor.calendar import epoch
from scheduling.floor.operations import Row
from scheduling.plans.reading import current_view
from scheduling.selectors.activity import Doing, doing_when_up
from scheduling.selectors.shop import Shop

SOON = timedelta(days=1)


@dataclass
class MachineState:
    machine: Machine
    doing: Doing = Doing.IDLE
    work: Row | None = None
    windows: list[Downtime] = field(default_factory=list)
    """Those that stop it now."""
    soon: Downtime | None = None
    """The next window, if it starts within a day."""
    back: datetime | None = None
    """When a stopped machine is expected back; None is until further notice."""

    @property
    def reasons(self) -> str:
        return "; ".join(dict.fromkeys(w.reason for w in self.windows if w.reason))


def machine_states(machines: Iterable[Machine]) -> list[MachineState]:
    now, view = timezone.now(), current_view()
    second, on_shift = epoch(now), Shop.load().on_shift(now)
    in_hand = view.operations.within(second, second + 1).rows() if view else ()
    work = {row.machine: row for row in in_hand}
    windows: dict[int, list[Downtime]] = {}
    for window in Downtime.objects.not_over(now):
        windows.setdefault(window.machine_id, []).append(window)
    states = [MachineState(machine, work=work.get(machine.code)) for machine in machines]
    for state in states:
        ahead = windows.get(state.machine.pk, [])
        state.windows = [window for window in ahead if window.start <= now]
        state.soon = next((window for window in ahead if now < window.start < now + SOON), None)
        state.back = _back(ahead, now)
        if any(window.kind == Downtime.Kind.BREAKDOWN for window in state.windows):
            state.doing = Doing.DOWN
        elif state.windows:
            state.doing = Doing.SERVICE
        else:
            state.doing = doing_when_up(state.work, second, on_shift)
    return states


def _back(windows: list[Downtime], moment: datetime) -> datetime | None:
    """Windows that overlap or touch count as one."""
    for window in windows:
        if window.start <= moment:
            if window.end is None:
                return None
            moment = max(moment, window.end)
    return moment
