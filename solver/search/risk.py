"""What a search must allow for on a floor with variability, measured by simulating a plan."""

from dataclasses import asdict, replace
from statistics import fmean
from typing import Any

import numpy as np

from solver.engine.arrays import Shop, shop_of
from solver.engine.calendar import Calendar
from solver.forecast.forecast import sampled_ends
from solver.model.figures import Figures, figures_of_ends, measure, order_ends
from solver.model.problem import FOREVER, Problem
from solver.model.schedule import Floats, Ints, Schedule

# A plan is simulated for about this many operations in all, within these numbers of samples.
OPERATIONS = 400_000
FEWEST_SAMPLES, MOST_SAMPLES = 12, 200
DEVIATIONS = 2.5  # A bad delay is this many standard deviations above the mean delay.
# Shift seconds. Replans can make up for much of the delay that builds up later than this.
UNCORRECTED = 40 * 3600


def varies(problem: Problem) -> bool:
    """Whether any time on this floor can differ from its standard."""
    if problem.variability is None:
        return False
    table = problem.variability.by_machine(len(problem.machines))
    noise = table["standard_error"] + table["run_noise"] + table["setup_noise"]
    return bool((noise + table["repair"] / table["between_failures"]).any())


def expected_figures(problem: Problem, plan: Schedule) -> Figures:
    """The plan's mean figures on a floor that is replanned. Without variability, they are exact.

    The simulation follows fixed queues, so the delays of orders that end far ahead are reduced.
    """
    figures = measure(problem, plan)
    if not varies(problem):
        return figures
    calendar, (planned, delays) = Calendar(problem.shifts), _delays(problem, plan)
    share = np.sqrt(UNCORRECTED / np.maximum(planned, UNCORRECTED))
    ends = calendar.ending(planned + (delays * share).astype(np.int64))
    ends = np.where(planned > 0, ends, order_ends(problem, plan))
    samples = [asdict(figures_of_ends(problem, sample)) for sample in ends]
    means: dict[str, Any] = {name: fmean(each[name] for each in samples) for name in samples[0]}
    return replace(Figures(**means), setup=figures.setup)


def safety_margins(problem: Problem, plan: Schedule) -> Floats:
    """[order]: the shift seconds before its due date from which it may well end late.

    That is a bad delay of the order in this plan, scaled from its planned end to its due date.
    Independent delays add up with the square root of the time.
    """
    if not varies(problem):
        return np.zeros(len(problem.orders))
    planned, delays = _delays(problem, plan)
    delays = np.where(delays < FOREVER // 2, delays, 0)  # No margin helps against a stop for ever.
    bad = np.maximum(delays.mean(axis=0) + DEVIATIONS * delays.std(axis=0), 0)
    exposed = np.minimum(shop_of(problem).orders["due"], UNCORRECTED)
    return np.asarray(bad * np.sqrt(exposed / np.maximum(planned, 1)))


def expected_shop(problem: Problem) -> Shop:
    """The shop with each machine's processing times lengthened by its mean time in repair."""
    shop = shop_of(problem)
    if problem.variability is None:
        return shop
    table = problem.variability.by_machine(len(problem.machines))
    lost = np.maximum(shop.processing, 0) * table["repair"] / table["between_failures"]
    return shop._replace(processing=shop.processing + np.minimum(lost, FOREVER).astype(np.int64))


def _delays(problem: Problem, plan: Schedule) -> tuple[Ints, Ints]:
    """In shift seconds, each order's planned end, and its delay in each sample."""
    count = min(max(OPERATIONS // max(len(plan), 1), FEWEST_SAMPLES), MOST_SAMPLES)
    calendar, ends = (
        Calendar(problem.shifts),
        sampled_ends(problem, plan, problem.variability, count),
    )
    planned = calendar.shift_seconds(order_ends(problem, plan))
    return planned, calendar.shift_seconds(ends) - planned
