"""Joins a new plan to the one it replaces, so that each operation is recorded once, whole."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scheduling.floor.operations import LotKey, Operations, Result, Source, indices, joined
from scheduling.floor.state import RackState
from scheduling.plans.view import PlanView
from solver.model.schedule import Ints


class Handover(NamedTuple):
    plan: PlanView
    """The new plan, with the true start of work in progress, and with the racks in buffers."""
    past: Operations
    """What the old plan had finished or abandoned by the time of the new one."""


def hand_over(old: PlanView, new: PlanView) -> Handover:
    now, plan = new.origin, _copy(new.operations)
    begun = _started_before(old.with_waiting, now)
    still_open = np.zeros(len(begun), dtype=np.bool_)
    waits: dict[int, int] = {}  # When the new plan takes the rack of a begun row from its buffer.
    reported = []
    for key, rack in new.floor.placed():
        was = _rows(begun, key, rack.number, rack.machine or rack.buffer)[-1:]
        ahead = _rows(plan, key, rack.number)[:1]
        if not len(ahead):
            continue
        still_open[was] = True
        if rack.buffer and len(was):
            waits[was[0]] = plan.start[ahead[0]]
        elif rack.buffer:
            reported.append(replace(_reported(key, rack, now), taken=plan.start[ahead]))
        elif len(was):
            plan.setup_start[ahead], plan.start[ahead] = begun.setup_start[was], begun.start[was]
            if not rack.run_left:
                plan.end[ahead] = begun.end[was]
    # A setup whose rack was reported done stays with that rack, and is not recorded again.
    for row in np.flatnonzero((begun.start >= now) & ~still_open).tolist():
        still_open[row] = _continue_setup(begun, row, plan, new)
    over = ~still_open & (begun.setup_start < now)
    rows, taken = np.array([list(waits), list(waits.values())], dtype=np.int64)
    waiting = joined(replace(begun.take(rows), taken=taken), *reported)
    return Handover(replace(new, operations=plan, waiting=waiting), begun.take(over))


def _copy(plan: Operations) -> Operations:
    return plan.take(np.arange(len(plan)))


def _started_before(plan: Operations, now: int) -> Operations:
    """The operations begun by `now`, cut off there. One still in setup starts and ends at `now`."""
    begun = plan.take((plan.setup_start < now) | (plan.end <= now))
    times = {n: np.minimum(getattr(begun, n), now) for n in ("start", "end", "leave", "taken")}
    return replace(begun, **times, result=np.where(begun.end > now, Result.NOTHING, begun.result))


def _rows(plan: Operations, key: LotKey, rack: int, machine: str | None = None) -> Ints:
    if key not in plan.lots:
        return np.zeros(0, dtype=np.int64)
    chosen = (plan.lot == plan.lots.index(key)) & (plan.rack == rack)
    if machine:
        chosen &= plan.machine == indices([machine], plan.machines)[0]
    return np.flatnonzero(chosen)


def _reported(key: LotKey, rack: RackState, now: int) -> Operations:
    """A placeholder for the unplanned operation that put a rack in a buffer."""
    values = [0, rack.number, rack.size, 0, 0, now, now, now, now, now, Result.NOTHING, Source.PLAN]
    columns = dict(zip(Operations.COLUMNS, np.array(values)[:, None], strict=True))
    return Operations((key,), rack.done[-1:], (rack.buffer or "",), **columns)


def _continue_setup(begun: Operations, row: int, plan: Operations, new: PlanView) -> bool:
    """If the new plan continues a setup without a pause, the setup keeps its original start."""
    machine, board = begun.machines[begun.machine[row]], begun.lots[begun.lot[row]].board
    queue = np.flatnonzero(plan.machine == indices([machine], plan.machines)[0])
    if not len(queue):
        return False
    first = queue[np.argmin(plan.start[queue])]
    if (
        plan.lots[plan.lot[first]].board != board
        or plan.setup_start[first] < new.origin
        or plan.setup_start[first] == plan.start[first]
        or new.hours.worked(machine, new.origin, int(plan.setup_start[first]))
    ):
        return False
    plan.setup_start[first] = begun.setup_start[row]
    return True
