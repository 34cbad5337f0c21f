"""The rules for routes, times, machines and buffers, one function a rule."""

from collections.abc import Iterator

import numpy as np

from solver.model.problem import FOREVER, Problem
from solver.model.schedule import COLUMNS, Schedule
from solver.model.stock import missing_components
from solver.verify.plan import EXAMPLES, NOWHERE, Plan


def indices_exist(problem: Problem, schedule: Schedule) -> Iterator[str]:
    if any(len(getattr(schedule, name)) != len(schedule) for name in COLUMNS):
        yield "the schedule's columns differ in length"
        return
    racks = np.array([len(lot.racks) for lot in problem.lots] + [0])
    limits = {
        "lot": len(problem.lots),
        "rack": racks[schedule.lot.clip(-1, len(problem.lots))],
        "stage": problem.stages,
        "machine": len(problem.machines),
    }
    for name, limit in limits.items():
        values = getattr(schedule, name)
        for row in np.flatnonzero((values < 0) | (values >= limit))[:EXAMPLES]:
            yield f"operation {row}: {name} {values[row]} does not exist"
    for lot, stage in schedule.held.items():
        if not (0 <= lot < len(problem.lots) and 0 <= stage < problem.stages):
            yield f"unschedulable lot {lot} or its stage {stage} does not exist"


def routes_are_followed(plan: Plan) -> Iterator[str]:
    """Each rack has one operation at each stage that it still needs, unless it is unschedulable."""
    stages, reached = np.arange(plan.problem.stages), plan.rack_stage[:, None]
    needed = plan.problem.routes[plan.rack_kind] & (stages >= reached)
    needed |= (plan.rack_machine[:, None] != NOWHERE) & (stages == reached)
    needed[np.isin(plan.rack_lot, list(plan.ops.held))] = False
    visits = np.zeros(needed.shape, dtype=np.int64)
    np.add.at(visits, (plan.rack, plan.ops.stage), 1)
    for rack, stage in np.argwhere(visits != needed)[:EXAMPLES]:
        lot = plan.rack_lot[rack]
        yield (
            f"lot {lot} rack {rack - np.searchsorted(plan.rack_lot, lot)} visits stage {stage} "
            f"{visits[rack, stage]} times instead of {int(needed[rack, stage])}"
        )


def unschedulable_lots_are_stuck(plan: Plan) -> Iterator[str]:
    problem, short = plan.problem, missing_components(plan.problem, plan.ops)
    for index, stage in plan.ops.held.items():
        lot = problem.lots[index]
        if not any(
            rack.stage <= stage
            if problem.routes[lot.kind, stage]
            else rack.stage == stage and rack.machine is not None
            for rack in lot.racks
        ):
            yield f"lot {index} is left out at stage {stage}, which it does not need"
        if short.get(index, {}).keys() & problem.components(lot.kind, stage).keys():
            continue
        for machine in problem.eligible(lot.kind, stage):
            if all(end < FOREVER for _, end in problem.machines[machine].pauses):
                yield f"lot {index} is left out at stage {stage}, but machine {machine} can take it"


def _times_are_in_order(plan: Plan) -> Iterator[str]:
    ops = plan.ops
    steps = np.diff([ops.setup_start, ops.start, ops.end, ops.leave], axis=0, prepend=0)
    yield from plan.blame(steps.min(axis=0) < 0, "its times are negative or out of order")
    yield from plan.blame(ops.leave >= FOREVER, "it never leaves")


def _machines_are_eligible(plan: Plan) -> Iterator[str]:
    problem, ops = plan.problem, plan.ops
    stage_of = np.array([machine.stage for machine in problem.machines], dtype=np.int64)
    refused = (problem.board_seconds[plan.kind, ops.machine] < 0) & ~plan.resumed
    yield from plan.blame(stage_of[ops.machine] != ops.stage, "the machine is of another stage")
    yield from plan.blame(refused, "the machine is not eligible")


def _processing_takes_its_time(plan: Plan) -> Iterator[str]:
    problem, ops = plan.problem, plan.ops
    board = problem.board_seconds[plan.kind, ops.machine]
    full = np.ceil(plan.size * board).astype(np.int64) + problem.transfer
    needs = np.where(plan.resumed, plan.run_left, full)
    has = plan.worked(ops.start, ops.end)
    wrong = (has != needs) & (plan.resumed | (board >= 0))
    yield from plan.blame(wrong, "it runs for {has} s and needs {needs} s", has=has, needs=needs)


def _setups_take_their_time(plan: Plan) -> Iterator[str]:
    ops, needs = plan.ops, plan.setups
    has = plan.worked(ops.setup_start, ops.start)
    short = "its setup has {has} s and needs {needs} s"
    yield from plan.blame(has < needs, short, has=has, needs=needs)
    yield from plan.blame((needs == 0) & (ops.setup_start < ops.start), "it needs no setup")


def _machines_hold_one_rack(plan: Plan) -> Iterator[str]:
    free = plan.ops.leave[plan.before]
    early = (plan.before != NOWHERE) & (plan.ops.setup_start < free)
    yield from plan.blame(early, "the machine is occupied until {free}", free=free)


def _racks_move_forward(plan: Plan) -> Iterator[str]:
    ops = plan.ops
    overlaps = ~plan.last & (plan.next_start < ops.leave)
    yield from plan.blame(overlaps, "its next operation starts before it has left")
    yield from plan.blame(plan.last & (ops.leave > ops.end), "it stays after its last stage")


def _releases_are_awaited(plan: Plan) -> Iterator[str]:
    """A rack that is on the floor has started already."""
    problem = plan.problem
    releases = [problem.orders[lot.order].release for lot in problem.lots]
    release = np.array(releases, dtype=np.int64)[plan.ops.lot]
    fresh = plan.first & (plan.began_in == NOWHERE) & (plan.began_on == NOWHERE)
    early = fresh & (plan.ops.start < release)
    yield from plan.blame(early, "it starts before its release at {release}", release=release)


def _racks_on_machines_go_on(plan: Plan) -> Iterator[str]:
    jumped = plan.resumed & (plan.before != NOWHERE)
    finished = plan.first & (plan.began_on != NOWHERE) & (plan.run_left == 0)
    yield from plan.blame(jumped, "it is on the machine, but another rack goes first")
    yield from plan.blame(
        finished & (~plan.resumed | (plan.ops.end > 0)), "it is finished already, yet runs again"
    )


def _buffers_have_room(plan: Plan) -> Iterator[str]:
    """Only entries are checked, as a buffer may start over its capacity."""
    ops = plan.ops
    waits = ~plan.last & (plan.next_start > ops.leave)
    level, room = np.zeros((2, len(ops)), dtype=np.int64)
    for index, machine in enumerate(plan.problem.machines):
        if machine.buffer is None:
            continue
        rows = np.flatnonzero(waits & (ops.machine == index))
        stock = ops.start[plan.first & (plan.began_in == index)]
        entries = np.sort(ops.leave[rows])
        exits = np.sort(np.concatenate((stock, plan.next_start[rows])))
        entered = len(stock) + np.searchsorted(entries, ops.leave[rows], side="right")
        level[rows] = entered - np.searchsorted(exits, ops.leave[rows], side="right")
        room[rows] = machine.buffer
    fault = "it is rack {level} in a buffer for {room}"
    yield from plan.blame(level > room, fault, level=level, room=room)


FLOW_RULES = (
    _times_are_in_order,
    _machines_are_eligible,
    _processing_takes_its_time,
    _setups_take_their_time,
    _machines_hold_one_rack,
    _racks_move_forward,
    _releases_are_awaited,
    _racks_on_machines_go_on,
    _buffers_have_room,
)
