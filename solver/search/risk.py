"""What a search must allow for on a floor with variability, measured by simulating a plan."""

from dataclasses import asdict, replace
from statistics import fmean
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from solver.engine.arrays import NEVER, Shop, locate, shop_of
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
# A replan is fitted closely for this many shift seconds, and is worth having if it then does this
# much more work.
SOON, MORE_WORK = 24 * 3600, 0.01

_simulated: WeakKeyDictionary[Problem, WeakKeyDictionary[Schedule, Ints]] = WeakKeyDictionary()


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


def regains_capacity(problem: Problem, new: Schedule, old: Schedule) -> bool:
    """Whether a replan with variability does more work soon, and makes no near order later.

    Such a plan is better even if its distant work is fitted less well, since that is fitted again.
    But on paper it may be no worse than the old plan is expected to turn out.
    """
    if problem.previous is None or not varies(problem):
        return False
    if _work_soon(problem, new) <= (1 + MORE_WORK) * _work_soon(problem, old):
        return False
    on_paper, expected = measure(problem, new), expected_figures(problem, old)
    if on_paper.cost(problem.objective)[0] > expected.cost(problem.objective)[0]:
        return False
    return _near_tardiness(problem, new) <= _near_tardiness(problem, old)


def _work_soon(problem: Problem, plan: Schedule) -> int:
    """The work that ends soon, in seconds of the machines that would do it fastest."""
    shop, soon = (
        shop_of(problem),
        plan.take(Calendar(problem.shifts).shift_seconds(plan.end) <= SOON),
    )
    seconds = np.where(shop.processing < 0, NEVER, shop.processing)
    fastest = [seconds[:, list(each)].min(axis=1, initial=NEVER) for each in problem.stage_machines]
    loads = shop.ops["load"][locate(shop, soon.lot, soon.rack, soon.stage)]
    return int(np.array(fastest)[soon.stage, loads].sum())


def _near_tardiness(problem: Problem, plan: Schedule) -> float:
    """The expected weighted tardiness, in shift seconds, of the orders that are due before long."""
    orders, (planned, delays) = shop_of(problem).orders, _delays(problem, plan)
    late = np.maximum(planned + delays - orders["due"], 0).mean(axis=0)
    return float(late @ (orders["weight"] * (orders["due"] <= UNCORRECTED)))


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
    """The shop with each machine slowed by the time that it spends in repair.

    Only the loss beyond that of the most reliable machine counts; the safety margins cover the
    rest. With crews none counts, since setups fitted to other times keep waiting for people.
    """
    shop = shop_of(problem)
    if problem.variability is None or problem.crews:
        return shop
    table = problem.variability.by_machine(len(problem.machines))
    down = table["repair"] / table["between_failures"]
    lost = np.maximum(shop.processing, 0) * (down - down.min(initial=np.inf))
    return shop._replace(processing=shop.processing + np.minimum(lost, FOREVER).astype(np.int64))


def _delays(problem: Problem, plan: Schedule) -> tuple[Ints, Ints]:
    """In shift seconds, each order's planned end, and its delay in each sample."""
    known = _simulated.setdefault(problem, WeakKeyDictionary())
    if plan not in known:
        count = min(max(OPERATIONS // max(len(plan), 1), FEWEST_SAMPLES), MOST_SAMPLES)
        known[plan] = sampled_ends(problem, plan, problem.variability, count)
    calendar = Calendar(problem.shifts)
    planned = calendar.shift_seconds(order_ends(problem, plan))
    return planned, calendar.shift_seconds(known[plan]) - planned
