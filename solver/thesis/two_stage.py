"""Chapter 4 on a real problem: a lot is a job, and its setup is part of its time."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from solver.construct.dispatch import ANY, plan_in_order
from solver.engine.arrays import shop_of
from solver.engine.jit import kernel
from solver.engine.setups import setup_table
from solver.model.effort import NotApplicableError
from solver.model.figures import measure
from solver.model.problem import FOREVER, Problem
from solver.model.schedule import Floats, Ints, Schedule
from solver.thesis import bisection
from solver.thesis.bisection import Jobs, johnson
from solver.thesis.options import ASSIGNMENTS
from solver.thesis.rules import lot_times, mean_time
from solver.thesis.scope import obstacle_in, stages_in_use

_SEQUENCERS: Mapping[str, Callable[[Jobs], Ints]] = {
    "johnson": lambda jobs: johnson(jobs.first, jobs.second),
    "ha-si": bisection.initial_order,
    "ha-1m": lambda jobs: bisection.best_order(bisection.one_plus_m(jobs)),
    "ha-mm": lambda jobs: bisection.best_order(bisection.m_plus_m(jobs)),
}


def plan_two_stages(problem: Problem, algorithm: str, assignment: str) -> Schedule:
    if obstacle := obstacle_in(problem, algorithm):
        raise NotApplicableError(str(obstacle))
    if not stages_in_use(problem):
        return plan_in_order(problem, range(len(problem.lots)))
    rules = ASSIGNMENTS if assignment == "best" else (assignment,)
    return _best_first(problem, _plans(problem, [algorithm], rules))[0]


def two_stage_starts(problem: Problem) -> list[Schedule]:
    """The bisections' plans under each assignment rule, best first; none without two stages."""
    algorithms = [name for name in ("ha-1m", "ha-mm") if not obstacle_in(problem, name)]
    if not algorithms or not stages_in_use(problem):
        return []
    return _best_first(problem, _plans(problem, algorithms, ASSIGNMENTS))


def assign(first: Floats, second: Floats, rule: str) -> Jobs:
    """Section 4.1, from each stage's [job, machine] times: in the rule's order, each job goes
    to the machine whose load is then least."""
    one, two = (np.rint(mean_time(times)).astype(np.int64) for times in (first, second))
    keys = {"spt": one, "sptb": two, "lpt": -one, "lptb": -two}
    order = johnson(one, two) if rule == "johnson" else np.argsort(keys[rule], kind="stable")
    (time, machine), (next_time, next_machine) = (
        _least_load(np.ascontiguousarray(times), order) for times in (first, second)
    )
    return Jobs(time, next_time, machine, next_machine)


@kernel
def _least_load(times: Floats, order: Ints) -> tuple[Ints, Ints]:
    """Each job's time and machine. One that no machine takes has no time, on machine 0."""
    time, chosen = np.zeros_like(order), np.zeros_like(order)
    load = np.zeros(times.shape[1])
    for job in order:
        least = np.inf
        for machine in range(len(load)):
            if load[machine] + times[job, machine] < least:
                least = load[machine] + times[job, machine]
                time[job], chosen[job] = int(times[job, machine]), machine
        if least < np.inf:
            load[chosen[job]] = least
    return time, chosen


def _plans(problem: Problem, algorithms: list[str], rules: Iterable[str]) -> Iterable[Schedule]:
    times, stages = _job_times(problem), stages_in_use(problem)
    first, second = (list(problem.stage_machines[stage]) for stage in stages)
    for rule in rules:
        jobs = assign(times[:, first], times[:, second], rule)
        machines = np.full((len(problem.lots), problem.stages), ANY)
        chosen = np.take(first, jobs.first_machine), np.take(second, jobs.second_machine)
        for stage, machine in zip(stages, chosen, strict=True):
            able = np.isfinite(times[np.arange(len(times)), machine])
            machines[able, stage] = machine[able]
        for algorithm in algorithms:
            yield plan_in_order(problem, _SEQUENCERS[algorithm](jobs), machines=machines)


def _job_times(problem: Problem) -> Floats:
    """Processing time plus the mean setup from the other lots. A machine that will stop until
    further notice is assigned nothing; dispatch gives it what no other can take."""
    times = lot_times(problem)
    kinds = np.array([lot.kind for lot in problem.lots])
    if problem.has_setups:
        lots_of = np.bincount(kinds, [bool(lot.racks) for lot in problem.lots], problem.kinds)
        tables = (setup_table(shop_of(problem), machine) for machine in range(times.shape[1]))
        sums = np.array([np.einsum("k,kn->n", lots_of, table[:-2]) for table in tables])
        times += np.rint(sums / max(lots_of.sum() - 1, 1)).T[kinds]
    for index, machine in enumerate(problem.machines):
        if any(end >= FOREVER for _, end in machine.pauses):
            times[:, index] = np.nan
    return times


def _best_first(problem: Problem, plans: Iterable[Schedule]) -> list[Schedule]:
    return sorted(plans, key=lambda plan: measure(problem, plan).cost(problem.objective))
