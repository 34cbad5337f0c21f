"""How far the floor is from its plan, and whether that calls for a new one."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from scheduling.floor.lots import boards_in, passed, steps_ahead
from scheduling.floor.operations import LotKey, Result, indices
from scheduling.floor.outlook import Outlook
from scheduling.floor.state import RackState
from solver.model.problem import FOREVER

TOLERANCE = 15 * 60
"""A machine may be so many working seconds from its plan before the plan is made again."""
SILENCE = 30 * 60
"""A machine is silent when its next event is overdue by this, and by as long as its work takes."""


class Standing(NamedTuple):
    behind: int = 0
    """Working seconds by which the machine is behind the plan; negative if it is ahead."""
    quiet: int = 0
    """For how many working seconds a reported machine has had work, and has sent nothing."""
    silent: bool = False


def standings(outlook: Outlook, origin: int, quiet: Mapping[str, int]) -> dict[str, Standing]:
    """The standing of each machine. `quiet` is what it was at the plan's `origin`."""
    rest, facts, now = outlook.rest, outlook.facts, outlook.record.at
    times, found, done = facts.times, {}, _last_starts(outlook)
    for machine in facts.plant.machine:
        time, head = times[machine], outlook.heads.get(machine)
        # A plan gives a reported machine the whole time of a rack that it may have begun, so it is
        # ahead only if it has ended a rack that was not yet to start.
        done_until = done.get(machine, 0)
        overdue = 0 if head is None else max(time.between(int(rest.end[head]), now), 0)
        behind = overdue or -max(time.between(now, done_until), 0)
        found[machine] = Standing(behind)
        if head is None or machine not in facts.reporting:
            continue
        if (arrived := _arrival(outlook, head)) is not None:
            event = facts.last_events.get(machine)
            heard = event.at if event and event.new else 0
            since = max(arrived, heard, int(rest.setup_start[head]), facts.reporting[machine])
            seconds = max(time.between(max(since, origin), now), 0)
            seconds += 0 if heard else quiet.get(machine, 0)
            needed = time.between(int(rest.setup_start[head]), int(rest.end[head]))
            found[machine] = Standing(behind, seconds, seconds > needed + max(needed, SILENCE))
    return found


def _last_starts(outlook: Outlook) -> dict[str, int]:
    """For each machine, the planned start of the last rack before the one that it has next."""
    plan, heads = outlook.plan, outlook.heads
    turns = [
        outlook.rest.start[heads[code]] if code in heads else FOREVER for code in plan.machines
    ]
    done = plan.start < np.array(turns, dtype=np.int64)[plan.machine]
    starts = np.zeros(len(plan.machines), dtype=np.int64)
    np.maximum.at(starts, plan.machine[done], plan.start[done])
    return dict(zip(plan.machines, starts.tolist(), strict=True))


def _arrival(outlook: Outlook, row: int) -> int | None:
    """Since when the rack of a row has been there to work on; None if it is not."""
    rest, begun, facts = outlook.rest, outlook.record.begun, outlook.facts
    key, number = rest.lots[rest.lot[row]], int(rest.rack[row])
    racks = outlook.record.floor.racks.get(key, ())
    rack = next((rack for rack in racks if rack.number == number), RackState(number, 1))
    route = facts.terms[key].route if key in facts.terms else ()
    if steps_ahead(facts.plant, route, rack)[:1] != (rest.processes[rest.process[row]],):
        return None
    rows = begun.rows_of(key)
    own = rows[(begun.rack[rows] == number) & (begun.result[rows] != Result.NOTHING)]
    return int(begun.end[own].max(initial=0))


def lacks_work(outlook: Outlook, lot: LotKey, patient: bool) -> bool:
    """Whether the plan makes fewer boards than the lot needs, as it does after scrap.

    If `patient`, less than a rack is let pass while the lot is still being started.
    """
    facts, rest = outlook.facts, outlook.rest
    (boards, route), racks = facts.terms[lot], outlook.record.floor.racks.get(lot, ())
    own = rest.take(rest.of_lots({lot}))
    for step in route:
        owed = boards - boards_in(passed(facts.plant, route, racks, step))
        missing = owed - own.boards[own.process == indices([step], own.processes)[0]].sum()
        starting = (own.process == indices(route[:1], own.processes)[0]).any()
        if missing >= (facts.plant.board[lot.board].rack_size if patient and starting else 1):
            return True
    return False
