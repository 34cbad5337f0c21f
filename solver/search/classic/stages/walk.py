"""Parallel machines: annealing every machine's queue, the busiest stages first."""

from typing import ClassVar, Self

import numpy as np

from solver.engine.rng import seeded
from solver.model.problem import FOREVER, Problem
from solver.model.schedule import Floats, Schedule
from solver.search.classic.shop import (
    Jobs,
    buffers_of,
    is_plain,
    jobs_of,
    plain_cost,
    time_queues,
    time_scale,
)
from solver.search.classic.stages import moves
from solver.search.classic.stages.paths import Paths, least_processing, paths_of, soften, turns_of
from solver.search.classic.stages.queues import makespan_of, queues_of
from solver.search.driver import geometric

# From the start to the end of a walk, in the shop's `time_scale`.
SOFTNESS, TEMPERATURE = (0.7, 0.06), (0.11, 0.005)
BUSY = 0.75  # Stages with less than this share of the highest load are left out at first.
JOIN = 0.8  # The share of the effort after which the other stages join.
# With fewer jobs, filling and emptying the shop take so long that every stage counts as busy.
# Small shops also get stuck sooner, so the walk is warmer below twice this number.
FEW_JOBS = 20
WORK_WEIGHT = 0.35  # What the mean work of a stage's machines costs, beside the soft makespan.
NEIGHBOUR_SHARE, TAIL_SHARE = 0.5, 0.2  # The `MoveMix` with setups, and without.
# Buffers of this size, or for a fifth of the jobs, so seldom matter that moves ignore them.
ROOMY, ROOMY_RATIO = 10, 5
# Longer times are counted in a coarser unit, to keep the table of their weights small.
TICKS = 8192
SETTLING = 0.1  # For this share of the effort after JOIN, only the stages that joined move.
LATE_MOVES = 0.6  # Those stages get this share of the moves, times their load.
MOVES_A_JOB, MOST_MOVES = 4, 500  # For each stage in a pass.
LONGEST_NEEDED = 50  # Times are capped at this multiple of the longest that a job cannot avoid.
CHOSEN_SETUP = 0.75  # A good plan's setups are about this share of the median setup.


class StageWalk:
    SLICE: ClassVar[int] = 200

    @staticmethod
    def applies(problem: Problem) -> bool:
        roomy = min(ROOMY, len(problem.lots) / ROOMY_RATIO)
        return is_plain(problem) and all(size >= roomy for size in buffers_of(problem))

    def __init__(self, problem: Problem, start: Schedule, seed: int, stream: int) -> None:
        self.problem, self.rng = problem, seeded(seed, stream)
        self.plan, self.makespan = start, int(start.end.max())
        self.jobs = jobs = _in_ticks(jobs_of(problem))
        self.queues, self.paths = queues_of(problem, start), paths_of(jobs)
        self.scale, self.machines = time_scale(jobs), np.diff(jobs.first)
        self.warmth = max(2 * FEW_JOBS / len(problem.lots), 1)
        neighbours = moves.neighbours_of(jobs, self.paths, self.rng)
        shares = (NEIGHBOUR_SHARE, 0.0) if jobs.mask else (0.0, TAIL_SHARE)
        self.mix = moves.MoveMix(neighbours, *shares)
        turns = np.zeros((problem.stages, len(problem.lots)), dtype=np.int64)
        ends = np.zeros(len(problem.lots) + 1, dtype=np.int64)
        self.incumbent = moves.Incumbent(self.queues.copy(), np.array([FOREVER]), turns, ends)
        self.latest = self.timed = moves.offer(jobs, self.queues, self.incumbent)
        self.load = _loads(jobs, self.paths)
        self.busy = (self.load >= BUSY) | (len(problem.lots) < FEW_JOBS)
        self.whole = bool(self.busy.all())
        self.queues.size[~self.busy.repeat(self.machines)] = 0

    def advance(self, steps: int, done: float) -> None:
        params = self._params(steps, done)
        moves.anneal(self.jobs, self.queues, self.paths, params, self.mix, self.rng, self.incumbent)
        queues = self.queues
        if not self.whole:
            self.incumbent.turns[:] = turns_of(self.paths)
            self.whole = done >= JOIN
            queues = queues if self.whole else queues.copy()
        self.latest = moves.offer(self.jobs, queues, self.incumbent)

    @property
    def cost(self) -> tuple[float, ...]:
        self._time_incumbent()
        return plain_cost(self.problem, self.makespan)

    def schedule(self) -> Schedule:
        self._time_incumbent()
        return self.plan

    def adopt(self, leader: Self, done: float) -> None:
        if self.whole and done > (1 + JOIN) / 2:
            self.queues = queues_of(self.problem, leader.plan)

    def _params(self, passes: int, done: float) -> moves.AnnealParams:
        """Stages that join late cool on their own, and have the first moves to themselves."""
        joined = max(done - JOIN, 0) / (1 - JOIN)
        early, late = (geometric(TEMPERATURE, share) for share in (done, joined))
        temperature = self.scale * self.warmth * np.where(self.busy, early, late)
        settling = self.whole and not self.busy.all() and joined < SETTLING
        share = np.where(self.busy, not settling, self.whole * LATE_MOVES * self.load)
        softness = self.scale * geometric(SOFTNESS, done)
        count = min(MOVES_A_JOB * len(self.problem.lots), MOST_MOVES)
        return moves.AnnealParams(
            passes=passes,
            softness=soften(self.paths, softness, self.latest),
            moves=np.ceil(share * count).astype(np.int64),
            temperature=temperature / self.machines,
            work_weight=WORK_WEIGHT / self.machines,
        )

    def _time_incumbent(self) -> None:
        """A new incumbent replaces the plan if it is still better with true times and buffers."""
        queues, _, turns, ends = self.incumbent
        if self.incumbent.makespan[0] < self.timed:
            self.timed = makespan_of(self.jobs, queues, turns, ends)
            plan = time_queues(self.problem, queues.listed(), ends)
            if plan.end.max() < self.makespan:
                self.plan, self.makespan = plan, int(plan.end.max())


def _in_ticks(jobs: Jobs) -> Jobs:
    """The same jobs in a coarser unit of time, with extremely long times capped."""
    needed = max(time_scale(jobs), least_processing(jobs).max())
    longest = int(min(max(jobs.processing.max(), jobs.setups.max()), LONGEST_NEEDED * needed))
    unit = 1 + longest // TICKS
    processing, setups = (
        np.minimum(times, longest) // unit for times in (jobs.processing, jobs.setups)
    )
    return jobs._replace(processing=processing.astype(np.int32), setups=setups.astype(np.int32))


def _loads(jobs: Jobs, paths: Paths) -> Floats:
    """[stage]: about how long it needs for a job, as a share of the slowest stage's time."""
    machines = np.diff(jobs.first)
    setups = np.add.reduceat(np.median(jobs.setups, axis=(1, 2)), jobs.first[:-1]) / machines
    loads: Floats = (paths.least.mean(axis=1) + CHOSEN_SETUP * setups + 1e-9) / machines
    return loads / float(loads.max())
