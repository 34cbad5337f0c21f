"""Plain shops: each lot is one job that visits every stage, with no calendar or due dates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.engine.arrays import shop_of
from solver.engine.jit import inlined
from solver.engine.setups import setup_table
from solver.engine.timing import time_plan
from solver.model.problem import Objective, Problem
from solver.model.schedule import Ints, Schedule

Table = NDArray[np.int32]
LONGEST = 1 << 29  # Two times below this add up within 32 bits.
# Many jobs of a few kinds would make the setups of every pair of jobs too large a table.
MOST_PAIRS = 10_000_000
LARGE_SHOP, WARMTH_POWER = 100, 0.6  # With fewer jobs, temperatures rise by this power.
ADOPT_AFTER = 0.7  # The share of the effort after which walks continue from the best one.


class Jobs(NamedTuple):
    """A job is known by its lot's index. One more, the blank, stands at both ends of a queue."""

    # [machine, job]; -1 where the machine is not eligible. Machines are in order of stage.
    processing: Table
    setups: Table  # [machine, old job, new job], or one 0 a machine in a shop that has none.
    mask: int  # All ones, or 0 without setups, which turns every job into index 0.
    first: Ints  # [stage]: its first machine, and last of all the number of machines.


def is_plain(problem: Problem) -> bool:
    undated = all(order.due is None for order in problem.orders)
    racks = [rack for lot in problem.lots for rack in lot.racks]
    pairs = len(problem.machines) * len(racks) ** 2
    given = 0 if problem.setups is None else problem.setups.size
    return (
        problem.objective in (Objective.MAKESPAN, Objective.TARDINESS if undated else None)
        and (problem.shifts is None and problem.previous is None and not problem.pins)
        and not any(machine.pauses or machine.setup_left for machine in problem.machines)
        and not (problem.keep_reels or problem.crews or problem.stock)
        and all(order.release <= 0 for order in problem.orders)
        and len(racks) > 1
        and all(len(lot.racks) == 1 and problem.routes[lot.kind].all() for lot in problem.lots)
        and all(rack.stage == 0 and rack.machine is None for rack in racks)
        and problem.board_seconds.max() * max(rack.size for rack in racks) < LONGEST
        and (not problem.has_setups or pairs <= max(given, MOST_PAIRS))
    )


def plain_cost(problem: Problem, makespan: int) -> tuple[float, ...]:
    """The first criteria of `Figures.cost`."""
    return (makespan,) if problem.objective is Objective.MAKESPAN else (0, makespan)


def machines_by_stage(problem: Problem) -> Ints:
    return np.argsort([machine.stage for machine in problem.machines], kind="stable")


def jobs_of(problem: Problem) -> Jobs:
    machines, count = machines_by_stage(problem), len(problem.lots)
    kinds = np.array([lot.kind for lot in problem.lots])
    sizes = np.array([lot.racks[0].size for lot in problem.lots])
    board = problem.board_seconds[kinds].T[machines]
    processing = np.zeros((len(machines), count + 1), dtype=np.int32)
    processing[:, :count] = np.where(board < 0, -1, np.ceil(sizes * board) + problem.transfer)
    first = np.cumsum([0, *map(len, problem.stage_machines)])
    if not problem.has_setups:
        return Jobs(processing, np.zeros((len(machines), 1, 1), dtype=np.int32), 0, first)
    setups = np.zeros((len(machines), count + 1, count + 1), dtype=np.int32)
    for table, machine in zip(setups, machines, strict=True):
        loaded = problem.machines[machine].loaded
        old = np.append(kinds, problem.kinds if loaded is None else loaded)
        table[:, :count] = setup_table(shop_of(problem), int(machine))[old][:, kinds]
    return Jobs(processing, setups, -1, first)


def buffers_of(problem: Problem) -> set[int]:
    """The sizes of the buffers before the last stage. One for all other jobs never fills."""
    enough = len(problem.lots) - 1
    sizes = (machine.buffer for machine in problem.machines if machine.stage < problem.stages - 1)
    return {enough if size is None else min(size, enough) for size in sizes}


def time_scale(jobs: Jobs) -> float:
    """A typical processing time plus a typical setup: the unit of temperatures."""
    durations = jobs.processing[:, :-1]
    return max(float(np.median(durations[durations >= 0]) + np.median(jobs.setups[:, :, 0])), 1)


def warmth(problem: Problem) -> float:
    """A factor on temperatures. A search with few jobs gets stuck sooner, so it is warmer."""
    return float(max(LARGE_SHOP / len(problem.lots), 1) ** WARMTH_POWER)


def mirrored(jobs: Jobs) -> Jobs:
    """The shop with time running backwards. Its queues, reversed, are as long in the real one."""
    setups = jobs.setups[::-1].transpose(0, 2, 1).copy()
    return Jobs(jobs.processing[::-1].copy(), setups, jobs.mask, jobs.first[-1] - jobs.first[::-1])


def time_queues(problem: Problem, queues: Sequence[Ints], ends: Ints) -> Schedule:
    """The plan in which each machine, in order of stage, takes its jobs in this order.

    `ends[job]` tells in which order jobs leave the shop. An operation is scheduled only when one
    of them needs it, so that buffers hold no more than the queues force them to.
    """
    needed, turns = ends.copy(), []
    for queue in reversed(queues):
        needed[queue] = np.minimum.accumulate(needed[queue][::-1])[::-1]
        turns.append(needed[queue])
    order = np.argsort(np.concatenate(turns[::-1]), kind="stable")
    machine = np.repeat(machines_by_stage(problem), [len(queue) for queue in queues])[order]
    lot = np.concatenate(queues)[order]
    return time_plan(problem, lot, np.zeros_like(lot), order // len(problem.lots), machine)


@inlined
def setup(jobs: Jobs, machine: int, old: int, new: int) -> int:
    return int(jobs.setups[machine, old & jobs.mask, new & jobs.mask])
