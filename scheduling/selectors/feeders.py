"""What is in each feeder's slots: what the plan started from, and the changeovers since."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from django.utils import timezone

from plant.models import Machine
from scheduling.floor.calendar import epoch
from scheduling.floor.feeders import Loading, change_over, loading_of
from scheduling.floor.operations import Row, indices
from scheduling.models import Report
from scheduling.models.feeders import SlotReport
from scheduling.plans.reading import current_plan, timeline, view_of
from scheduling.plans.record import current_plant
from scheduling.plans.view import PlanView

Parts = Mapping[tuple[str | None, str], Mapping[str, int]]
"""(board, process) -> component -> insertions. A pair that is not stored has no components."""
# Every dispatch list and station works out the same coming changeovers again.
_change_over = lru_cache(maxsize=512)(change_over)


class FeederState(NamedTuple):
    """A feeder from some time on."""

    since: int
    board: str | None
    loading: Loading


class _Correction(NamedTuple):
    at: int
    board: str | None
    slots: list[str] | None


def stored_parts() -> Parts:
    """Taken from the cached plant, because a shift's changeovers need thousands of rows."""
    parts: dict[tuple[str | None, str], Mapping[str, int]] = defaultdict(dict)
    for board in current_plant().boards:
        for process, components in board.placements.items():
            parts[board.code, process] = components
    return parts


def components_of(board: str | None, machine: Machine) -> Mapping[str, int]:
    return stored_parts()[board, machine.process.code]


def feeders_at(
    moment: datetime, machines: Iterable[Machine] | None = None
) -> dict[str, FeederState]:
    """The feeders of these machines, or of all, at a moment that is not before the plan's."""
    return {code: states[-1] for code, states in feeder_history(moment, machines).items()}


def feeder_history(
    until: datetime, machines: Iterable[Machine] | None = None
) -> dict[str, list[FeederState]]:
    """Each feeder at the planning time, and after each changeover or correction since."""
    plan = current_plan()
    view = view_of(plan) if plan else PlanView(timezone.now())
    machines = list(Machine.objects.select_related("process") if machines is None else machines)
    work = timeline(view.at, until)
    work = work.take((work.setup_start >= view.origin) & (work.setup_start < epoch(until)))
    changes: dict[str, list[Row | _Correction]] = _corrections(plan.last_report if plan else 0)
    chosen = indices([machine.code for machine in machines], work.machines)
    for row in work.take(np.isin(work.machine, chosen)).rows():
        changes[row.machine].append(row)
    parts = stored_parts()
    return {m.code: list(_replay(view, m, changes[m.code], parts)) for m in machines}


def _corrections(after: int) -> dict[str, list[Row | _Correction]]:
    reports = Report.objects.filter(kind=Report.Kind.FEEDER, pk__gt=after).order_by("pk")
    slots = dict(SlotReport.objects.filter(pk__gt=after).values_list("pk", "slots"))
    found: dict[str, list[Row | _Correction]] = defaultdict(list)
    for pk, at, machine, board in reports.values_list("pk", "at", "machine__code", "board__code"):
        found[machine].append(_Correction(epoch(at), board, slots.get(pk)))
    return found


def _replay(
    view: PlanView, machine: Machine, changes: list[Row | _Correction], parts: Parts
) -> Iterator[FeederState]:
    def set_for(board: str | None, loading: Loading, off: Collection[str] = ()) -> Loading:
        leaving = frozenset(off if view.resources.keeps_reels else loading.reels)
        needed = frozenset(parts[board, machine.process.code])
        return _change_over(Loading(loading.slots), machine.feeder_slots, needed, leaving)

    feeder = view.floor.feeders.get(machine.code)
    board, loading = feeder and feeder.board, view.resources.feeders.get(machine.code, Loading())
    lacks_reels = parts[board, machine.process.code].keys() - set(loading.slots)
    if lacks_reels or len(loading.slots) > machine.feeder_slots:
        # The plan is older than the record of slots, or the board or the machine has changed.
        loading = loading_of(set_for(board, loading).slots)
    yield FeederState(view.origin, board, loading)
    for change in sorted(changes, key=_time):
        if isinstance(change, Row):
            if change.board == board:
                continue
            planned = view.resources.setup_before(change)
            loading = set_for(change.board, loading, planned.off if planned else ())
        elif change.slots is None and change.board:
            loading = loading_of(set_for(change.board, loading).slots)
        else:
            loading = loading_of(change.slots or ())
        board = change.board
        yield FeederState(_time(change), board, loading)


def _time(change: Row | _Correction) -> int:
    return change.setup_start if isinstance(change, Row) else change.at


class Slot(NamedTuple):
    number: int
    component: str
    in_use: bool
    """Whether the board that the feeder is set for needs it."""


def feeder_context(machine: Machine) -> dict[str, object]:
    state = feeders_at(timezone.now(), [machine])[machine.code]
    needed = components_of(state.board, machine)
    slots = enumerate(state.loading.slots, 1)
    return {
        "machine": machine,
        "board": state.board,
        "slots": [Slot(number, reel, reel in needed) for number, reel in slots if reel],
    }
