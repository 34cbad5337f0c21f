"""Moves a run by hand: to another machine, or to another place in its queue."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from solver.analysis.queues import DeadlockError, Queues
from solver.construct.unschedulable import never_ends
from solver.engine.floor import racks_on_machines
from solver.model.problem import Pin, Problem
from solver.model.schedule import Ints, Schedule
from solver.repair.commitments import broken_pins


class Obstacle(StrEnum):
    NOT_PLANNED = "not-planned"
    UNDER_WAY = "under-way"
    NOT_ELIGIBLE = "not-eligible"
    NO_SUCH_PLACE = "no-such-place"
    AHEAD_OF_RUNNING = "ahead-of-running"
    MACHINE_DOWN = "machine-down"
    DEADLOCK = "deadlock"
    PINNED = "pinned"


class ImpossibleMoveError(ValueError):
    """A move cannot be made. It names the machine and the lot that are in the way."""

    def __init__(self, reason: Obstacle, machine: int, lot: int) -> None:
        super().__init__(f"{reason}: machine {machine}, lot {lot}")
        self.reason, self.machine, self.lot = reason, machine, lot


@dataclass(frozen=True)
class Place:
    """Where and when a plan has some racks of a lot, and the other lots that are next to them."""

    machine: int
    start: int
    end: int
    behind: int | None
    ahead_of: int | None


@dataclass(frozen=True)
class Move:
    schedule: Schedule
    pin: Pin  # What keeps the run there.
    # Other machines on which the lot had to change its place too, or a buffer would jam.
    carried: tuple[int, ...]


def move_run(
    problem: Problem,
    plan: Schedule,
    lot: int,
    source: int,
    target: int,
    ahead_of: int | None,
    only: Sequence[int] | None = None,
    ahead_of_only: Sequence[int] | None = None,
) -> Move:
    """Puts the lot's racks that wait for `source` on `target`, before lot `ahead_of` or last.

    `only` and `ahead_of_only` name the racks of one run, where a lot has several on the machine.
    """
    before = Queues.from_plan(problem, plan)
    lots, queue = before.shop.ops["lot"], before.of[source]
    movable = (lots[queue] == lot) & ~np.isin(queue, list(racks_on_machines(before.problem)))
    if only is not None:
        movable &= np.isin(before.shop.ops["rack"][queue], only)
    if not movable.any():
        planned = ((plan.lot == lot) & (plan.machine == source)).any()
        raise ImpossibleMoveError(
            Obstacle.UNDER_WAY if planned else Obstacle.NOT_PLANNED, source, lot
        )
    if target not in problem.eligible(problem.lots[lot].kind, problem.machines[source].stage):
        raise ImpossibleMoveError(Obstacle.NOT_ELIGIBLE, target, lot)

    ops = queue[movable]
    rest = before.without(source, ops)
    place = _turn(rest, target, ahead_of, ahead_of_only)
    try:
        after = rest.inserting(target, place, ops).untangled(np.flatnonzero(lots == lot), target)
    except DeadlockError as error:
        raise ImpossibleMoveError(Obstacle.DEADLOCK, error.machine, lot) from error
    schedule = after.schedule()
    if never_ends(schedule):
        raise ImpossibleMoveError(Obstacle.MACHINE_DOWN, target, lot)

    behind = _lot_at(lots[rest.of[target]], place - 1)
    racks = tuple(sorted(before.shop.ops["rack"][ops].tolist()))
    pin = Pin(lot, racks, target, behind=None if behind == lot else behind, ahead_of=ahead_of)
    pin = _loosened(before.problem, schedule, pin)
    _check_other_pins(before.problem, plan, schedule, pin)
    carried = tuple(
        machine
        for machine, (old, new) in enumerate(zip(before.of, after.of, strict=True))
        if machine not in (source, target) and not np.array_equal(old, new)
    )
    return Move(schedule, pin, carried)


def pinned_in_place(
    problem: Problem, plan: Schedule, lot: int, machine: int, only: Sequence[int]
) -> Move:
    """The move that leaves these racks where the plan has them."""
    queues = Queues.from_plan(problem, plan)
    ops = queues.shop.ops[queues.of[machine]]
    places = np.flatnonzero((ops["lot"] == lot) & np.isin(ops["rack"], only))
    if not len(places):
        raise ImpossibleMoveError(Obstacle.UNDER_WAY, machine, lot)
    around = (_lot_at(ops["lot"], place) for place in (places[0] - 1, places[-1] + 1))
    behind, ahead_of = (None if other == lot else other for other in around)
    racks = tuple(sorted(ops["rack"][places].tolist()))
    pin = Pin(lot, racks, machine, behind=behind, ahead_of=ahead_of)
    return Move(plan, _loosened(queues.problem, plan, pin), ())


def place_of(plan: Schedule, lot: int, machine: int, racks: Sequence[int]) -> Place:
    queue = _queue(plan, machine)
    own = np.flatnonzero((queue.lot == lot) & np.isin(queue.rack, racks))
    others = np.flatnonzero(queue.lot != lot)
    before, after = queue.lot[others[others < own[0]]], queue.lot[others[others > own[0]]]
    start, end = int(queue.start[own[0]]), int(queue.end[own[-1]])
    return Place(machine, start, end, _lot_at(before, len(before) - 1), _lot_at(after, 0))


def racks_of_run(plan: Schedule, lot: int, machine: int, rack: int) -> list[int]:
    """The racks of the run that has this rack on the machine. Empty if there is no such run."""
    queue = _queue(plan, machine)
    run = np.cumsum(np.diff(queue.lot, prepend=-1) != 0)
    found = run[(queue.lot == lot) & (queue.rack == rack)]
    return [int(each) for each in queue.rack[np.isin(run, found)]]


def _queue(plan: Schedule, machine: int) -> Schedule:
    work = plan.take(plan.machine == machine)
    return work.take(np.lexsort((work.end, work.start)))


def _lot_at(lots: Ints, place: int) -> int | None:
    return int(lots[place]) if 0 <= place < len(lots) else None


def _turn(queues: Queues, machine: int, ahead_of: int | None, only: Sequence[int] | None) -> int:
    queue = queues.of[machine]
    if ahead_of is None:
        return len(queue)
    ops = queues.shop.ops[queue]
    places = np.flatnonzero((ops["lot"] == ahead_of) & (only is None or np.isin(ops["rack"], only)))
    if len(free := places[places >= queues.fixed[machine]]):
        return int(free[0])
    running = any(rack.machine == machine for rack in queues.problem.lots[ahead_of].racks)
    reason = Obstacle.AHEAD_OF_RUNNING if running else Obstacle.NO_SUCH_PLACE
    raise ImpossibleMoveError(reason, machine, ahead_of)


def _loosened(problem: Problem, plan: Schedule, pin: Pin) -> Pin:
    """The pin without its tie to any lot that has runs on both sides of the pinned run."""
    behind, ahead_of = replace(pin, ahead_of=None), replace(pin, behind=None)
    broken = broken_pins(replace(problem, pins=(behind, ahead_of)), plan)
    return replace(
        pin,
        behind=None if behind in broken else pin.behind,
        ahead_of=None if ahead_of in broken else pin.ahead_of,
    )


def other_pins(problem: Problem, new: Pin) -> tuple[Pin, ...]:
    """The problem's pins, but for those of the same lot at the same stage as the new one."""
    stage = problem.machines[new.machine].stage
    return tuple(
        pin
        for pin in problem.pins
        if (pin.lot, problem.machines[pin.machine].stage) != (new.lot, stage)
    )


def _check_other_pins(problem: Problem, before: Schedule, after: Schedule, new: Pin) -> None:
    if others := other_pins(problem, new):
        problem = replace(problem, pins=others)
        for pin in set(broken_pins(problem, after)) - set(broken_pins(problem, before)):
            raise ImpossibleMoveError(Obstacle.PINNED, pin.machine, pin.lot)
