"""Joins a new plan to what has happened, so that each operation is recorded once, whole."""

from collections.abc import Container
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scheduling.floor.ledger import Entry, as_operations
from scheduling.floor.operations import Flags, LotKey, Operations
from scheduling.floor.state import Feeder, RackState
from scheduling.floor.worktime import WorkTime
from scheduling.plans.view import PlanView
from solver.model.problem import FOREVER
from solver.model.schedule import Ints

UNPLANNED_WAIT = 86_400
"""A rack that the plan does not take from its buffer is shown to wait there for so long."""


class Handover(NamedTuple):
    plan: PlanView
    """The new plan, with the true start of work in progress, and with the racks in buffers."""
    past: Operations
    """What was finished or abandoned by the time of the new plan."""


def hand_over(begun: Operations, new: PlanView, reported: Container[str] = ()) -> Handover:
    """`begun` is cut off at the new plan's time. No setup is assumed on a reported machine."""
    joint = _Joint(begun, new)
    for key, rack in new.floor.placed():
        joint.continue_rack(key, rack)
    for machine, feeder in new.floor.feeders.items():
        if feeder.setup_left and machine not in reported:
            joint.continue_setup(machine, feeder)
    over = ~joint.still_open & ((begun.setup_start < new.origin) | (begun.source > 0))
    plan = replace(new, operations=joint.plan, waiting=as_operations(joint.waiting))
    return Handover(plan, begun.take(over))


class _Joint:
    def __init__(self, begun: Operations, new: PlanView) -> None:
        self.begun, self.new, self.now = begun, new, new.origin
        self.plan = plan = new.operations.take(np.arange(len(new.operations)))
        self.still_open = np.zeros(len(begun), dtype=np.bool_)
        self.waiting: list[Entry] = []
        placed = {key for key, _ in new.floor.placed()}
        rows = _by_start(begun, begun.of_lots(placed) & ~begun.bare_setups())
        self.last_row = {
            (row.order, row.board, row.rack, row.machine): index
            for index, row in zip(rows.tolist(), begun.take(rows).rows(), strict=True)
        }
        firsts = (np.diff(plan.lot, prepend=-1) | np.diff(plan.rack, prepend=-1)) != 0
        rows = np.flatnonzero(firsts & plan.of_lots(placed))
        self.next_row = {
            (plan.lots[lot], rack): index
            for index, lot, rack in np.stack((rows, plan.lot[rows], plan.rack[rows])).T.tolist()
        }

    def continue_rack(self, key: LotKey, rack: RackState) -> None:
        plan, now, place = self.plan, self.now, rack.machine or rack.buffer or ""
        was = self.last_row.get((*key, rack.number, place))
        ahead = self.next_row.get((key, rack.number))
        if ahead is not None and plan.machines[plan.machine[ahead]] == rack.machine:
            if was is not None:
                self.still_open[was] = True
                for name in ("setup_start", "start", "source", *(() if rack.run_left else ["end"])):
                    getattr(plan, name)[ahead] = getattr(self.begun, name)[was]
            return
        if was is not None:
            entry = self._keep_open(was)
        elif rack.buffer:
            entry = Entry(key, rack.number, rack.size, rack.done[-1], place, now, now, now, now)
            self.waiting.append(entry)
        else:
            return
        if not rack.run_left:
            entry.leave = now + 1 if rack.machine else entry.leave
            taken = now + UNPLANNED_WAIT if ahead is None else int(plan.start[ahead])
            entry.taken = max(taken, entry.leave)

    def continue_setup(self, machine: str, feeder: Feeder) -> None:
        """A setup under way goes on at once, even if the plan would do the rest of it later."""
        plan, time = self.plan, WorkTime.of(self.new.hours, machine)
        done = time.after(self.now, feeder.setup_left)
        rows = _by_start(self.begun, self.begun.on(machine) & self.begun.bare_setups())[-1:]
        was = next((r for r in rows if self._board(self.begun, r) == feeder.board), None)
        first = next(iter(_by_start(plan, plan.on(machine))), None)
        if first is not None and self._board(plan, first) != feeder.board:
            done = min(done, int(plan.setup_start[first]))
        elif first is not None and was is not None:
            if time.between(done, int(plan.start[first])) <= 0:
                plan.setup_start[first], self.still_open[was] = self.begun.setup_start[was], True
                return
            plan.setup_start[first] = plan.start[first]
        if was is not None and done > self.now:
            entry = self._keep_open(was)
            if done < FOREVER:
                entry.start = entry.end = entry.leave = entry.taken = done

    def _keep_open(self, row: int) -> Entry:
        self.still_open[row] = True
        self.waiting += Entry.all_of(self.begun.take(np.array([row])))
        return self.waiting[-1]

    @staticmethod
    def _board(work: Operations, row: int) -> str:
        return work.lots[int(work.lot[row])].board


def _by_start(work: Operations, chosen: Flags) -> Ints:
    rows = np.flatnonzero(chosen)
    return rows[np.argsort(work.start[rows], kind="stable")]
