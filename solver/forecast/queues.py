"""A plan as the queues that the simulation follows."""

import numpy as np

from solver.engine.arrays import NEVER, Records, locate, shop_of
from solver.engine.calendar import Calendar
from solver.forecast.replay import NONE, STATION, STEP, Queues
from solver.model.problem import Problem
from solver.model.schedule import Ints, Schedule
from solver.model.setups import setup_times
from solver.model.variability import Variability


def queues_of(problem: Problem, plan: Schedule, variability: Variability) -> Queues:
    plan = plan.take(np.lexsort((plan.stage, plan.rack, plan.lot)))
    steps = _steps(problem, plan)
    queue = np.lexsort((plan.leave, plan.end, plan.start, -steps["resumed"], plan.machine))
    place = np.append(np.argsort(queue), NONE)
    steps["next"] = place[steps["next"]]
    steps = steps[queue]
    noise = variability.by_machine(len(problem.machines))
    for name in ("standard_error", "run_noise", "setup_noise"):
        noise[name] = np.sqrt(np.log1p(noise[name] ** 2))
    stations = _stations(problem, steps)
    return Queues(steps, stations, shop_of(problem).stops, _crew_sizes(problem), noise)


def _steps(problem: Problem, plan: Schedule) -> Records:
    """The plan's operations, which must be sorted by lot, rack and stage."""
    shop, steps = shop_of(problem), np.zeros(len(plan), STEP)
    ops, lots = locate(shop, plan.lot, plan.rack, plan.stage), shop.lots[plan.lot]
    first = np.diff(ops, prepend=-2) != 1
    steps["op"], steps["lot"], steps["machine"] = ops, plan.lot, plan.machine
    steps["order"], steps["kind"], steps["first"] = lots["order"], lots["kind"], first
    steps["next"] = np.where(np.roll(first, -1), NONE, np.arange(1, len(plan) + 1))
    steps["source"] = np.where(first, NONE, np.roll(plan.machine, 1))
    steps["ready"] = np.maximum(shop.orders["release"][lots["order"]], _supplied(problem, plan))
    steps["setup"], steps["fixed"] = setup_times(problem, plan), problem.transfer
    steps["run"] = shop.processing[shop.ops["load"][ops], plan.machine] - problem.transfer
    # A setup that needs a person waits for its planned time, and leaves them to more urgent ones.
    crewed = np.isin(plan.stage, [stage for crew in problem.crews for stage in crew.stages])
    steps["setup_from"] = Calendar(problem.shifts).shift_seconds(plan.setup_start) * crewed
    for row in np.flatnonzero(
        first & (shop.ops["stage"][ops - 1] >= 0) | first & (plan.start == 0)
    ):
        step, rack = steps[row], problem.lots[plan.lot[row]].racks[plan.rack[row]]
        if rack.buffer is not None:
            step["source"] = rack.buffer
        elif rack.machine == step["machine"]:
            step["resumed"], step["ready"], step["run"], step["fixed"] = 1, 0, rack.run_left, 0
    return steps


def _supplied(problem: Problem, plan: Schedule) -> Ints:
    """For each operation, the last receipt of one of its parts before its planned start.

    If none starts before that, no more is taken before any receipt than the plan takes.
    """
    times = np.zeros(len(plan), dtype=np.int64)
    if not problem.stock:
        return times
    kinds = np.array([lot.kind for lot in problem.lots], dtype=np.int64)[plan.lot]
    for (kind, stage), parts in problem.parts.items():
        if receipts := [time for part in parts for time, _ in problem.stock.get(part, ())]:
            rows, dates = (kinds == kind) & (plan.stage == stage), np.unique([0, *receipts])
            times[rows] = dates[np.searchsorted(dates, plan.start[rows], side="right") - 1]
    return Calendar(problem.shifts).shift_seconds(times)


def _stations(problem: Problem, steps: Records) -> Records:
    count = len(problem.machines)
    stations = np.zeros(count, STATION)
    edges = np.searchsorted(steps["machine"], np.arange(count + 1))
    stations["head"], stations["after"] = edges[:-1], edges[1:]
    stations["places"] = [NEVER if m.buffer is None else m.buffer + 1 for m in problem.machines]
    holders = steps["source"][(steps["first"] > 0) & (steps["source"] != NONE)]
    stations["taken"] = np.bincount(holders, minlength=count)
    stations["set_up"] = stations["crew"] = NONE
    for index, crew in enumerate(problem.crews):
        stations["crew"][[machine.stage in crew.stages for machine in problem.machines]] = index
    return stations


def _crew_sizes(problem: Problem) -> Ints:
    calendar, most = Calendar(problem.shifts), max((len(c.sizes) for c in problem.crews), default=0)
    table = np.full((len(problem.crews), 2 * most + 2, 2), NEVER)
    for row, crew in zip(table, problem.crews, strict=True):
        spans = np.array(crew.sizes, dtype=np.int64).reshape(-1, 3)
        edges = calendar.shift_seconds(spans[:, :2])
        changes = np.union1d(edges, [0])
        sizes = np.full(len(changes), NONE)
        for (first, after), size in zip(np.searchsorted(changes, edges), spans[:, 2], strict=True):
            sizes[first:after] = np.maximum(sizes[first:after], size)
        row[: len(changes)] = np.column_stack([changes, np.where(sizes < 0, crew.size, sizes)])
    return table
