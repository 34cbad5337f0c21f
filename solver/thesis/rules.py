"""Dispatch rules and NEH: one order of whole lots, each on the machine that ends it first."""

import numpy as np

from solver.construct.dispatch import edd_order, plan_in_order
from solver.engine.arrays import shop_of
from solver.engine.budget import Budget
from solver.model.problem import Problem
from solver.model.schedule import Floats, Ints, Schedule
from solver.thesis.fitness import Fitness
from solver.thesis.population import UNKNOWN, Brood


def lot_times(problem: Problem) -> Floats:
    """[lot, machine]: the processing time that the lot still needs; NaN if it cannot be done."""
    shop = shop_of(problem)
    ops = shop.ops[shop.ops["pending"] > 0]
    times = np.full((len(problem.lots), len(problem.machines)), np.nan)
    for stage, machines in enumerate(problem.stage_machines):
        here = ops[ops["stage"] == stage]
        for machine in machines:
            duration = np.bincount(here["lot"], shop.processing[here["load"], machine], len(times))
            able = (problem.board_seconds[shop.lots["kind"], machine] >= 0)[here["lot"]]
            times[here["lot"][able], machine] = duration[here["lot"][able]]
    return times


def mean_time(times: Floats) -> Floats:
    """Each lot's mean over the machines that can take it; 0 if there is none."""
    means: Floats = np.nansum(times, axis=1) / np.maximum(np.isfinite(times).sum(axis=1), 1)
    return means


def total_work(problem: Problem) -> Floats:
    times, work = lot_times(problem), np.zeros(len(problem.lots))
    for machines in problem.stage_machines:
        work += mean_time(times[:, list(machines)])
    return work


def fifo(problem: Problem) -> Schedule:
    release = [problem.orders[lot.order].release for lot in problem.lots]
    return plan_in_order(problem, np.lexsort(([lot.order for lot in problem.lots], release)))


def spt(problem: Problem) -> Schedule:
    return plan_in_order(problem, np.argsort(total_work(problem), kind="stable"))


def lpt(problem: Problem) -> Schedule:
    return plan_in_order(problem, np.argsort(-total_work(problem), kind="stable"))


def due_date_order(fitness: Fitness) -> Ints:
    """The genes in the order of `edd`."""
    place = np.argsort(edd_order(fitness.problem))
    return np.argsort(place[fitness.lots])


def neh(problem: Problem, budget: Budget) -> Schedule:
    fitness = Fitness(problem, budget, buffers=True)
    return fitness.plan(neh_order(fitness))


def neh_order(fitness: Fitness) -> Ints:
    """Nawaz, Enscore and Ham (1983): longest first, each at the first of its best places.

    The genes that the budget does not reach stay at the end, longest first.
    """
    genes = np.argsort(-total_work(fitness.problem)[fitness.lots], kind="stable")
    for count in range(2, len(genes) + 1):
        if fitness.budget.exhausted():
            break
        place, position = np.ogrid[:count, :count]
        source = np.where(position == place, count - 1, position - (position > place))
        candidates = Brood(genes[source], np.full((count, 3), UNKNOWN))
        fitness.evaluate(candidates)
        genes[:count] = candidates.genes[np.lexsort(candidates.costs.T[::-1])[0]]
        fitness.report(genes)
    return genes
