"""The rules for what machines share: people and parts."""

from collections.abc import Iterator

import numpy as np

from solver.model.problem import Crew
from solver.model.schedule import Ints
from solver.verify.plan import NOWHERE, Plan


def _crews_have_people(plan: Plan) -> Iterator[str]:
    """A setup that is under way at time 0, and goes straight on, has its person already."""
    problem, ops = plan.problem, plan.ops
    if not problem.crews:
        return
    begin = plan.hours.after(ops.machine, ops.setup_start, 1) - 1
    end = plan.hours.after(ops.machine, ops.setup_start, np.maximum(plan.setups, 1))
    goes_on = (plan.before == NOWHERE) & (plan.old_kind == plan.kind)
    goes_on &= plan.worked(np.zeros_like(begin), begin) == 0
    busy, size = np.zeros((2, len(ops)), dtype=np.int64)
    for crew in problem.crews:
        rows = np.flatnonzero(np.isin(ops.stage, crew.stages) & (plan.setups > 0))
        begun, ended = (
            np.searchsorted(np.sort(x[rows]), begin[rows], "right") for x in (begin, end)
        )
        busy[rows], size[rows] = begun - ended, _size_at(crew, begin[rows])
    fault = "its setup is number {busy} of a crew of {size}"
    yield from plan.blame((busy > size) & ~goes_on, fault, busy=busy, size=size)


def _size_at(crew: Crew, instants: Ints) -> Ints:
    sizes, last = np.full(len(instants), NOWHERE), instants.max(initial=0)
    for start, end, size in crew.sizes:
        if start <= last:
            inside = (start <= instants) & (instants < end)
            sizes[inside] = np.maximum(sizes[inside], size)
    over = instants >= max((end for _, end, _ in crew.sizes), default=0)
    return np.where(sizes == NOWHERE, np.maximum(crew.size, over), sizes)


def _stock_covers_each_start(plan: Plan) -> Iterator[str]:
    """A rack that is on a machine at time 0 has its parts for that stage."""
    problem, ops = plan.problem, plan.ops
    if not problem.stock:
        return
    takers = np.flatnonzero(~(plan.first & (plan.began_on != NOWHERE)))
    steps = plan.kind[takers] * problem.stages + ops.stage[takers]
    uses: dict[str, list[tuple[Ints, int]]] = {}
    for step in np.unique(steps).tolist():
        rows = takers[steps == step]
        for component, insertions in problem.components(*divmod(step, problem.stages)).items():
            if component in problem.stock:
                uses.setdefault(component, []).append((rows, insertions))
    for component, users in uses.items():
        rows = np.concatenate([rows for rows, _ in users])
        taken = np.concatenate([plan.size[rows] * insertions for rows, insertions in users])
        order = np.argsort(ops.start[rows], kind="stable")
        times, counts = np.array(sorted(problem.stock[component]), dtype=np.int64).reshape(-1, 2).T
        receipts = np.searchsorted(times, ops.start[rows[order]], side="right")
        short = np.cumsum(taken[order]) - np.append(0, np.cumsum(counts))[receipts]
        for place in np.flatnonzero(short > 0)[:1]:
            first = np.arange(len(ops)) == rows[order[place]]
            name = component.replace("{", "{{").replace("}", "}}")
            yield from plan.blame(first, f"the stock of {name} is {short[place]} short")


RESOURCE_RULES = (_crews_have_people, _stock_covers_each_start)
