"""When each order may end, from many simulations of one plan."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.engine.calendar import Calendar
from solver.forecast.queues import queues_of
from solver.forecast.replay import NORMALS, replay
from solver.model.figures import order_ends
from solver.model.problem import FOREVER, Problem
from solver.model.schedule import Floats, Ints, Schedule
from solver.model.variability import Variability

# A forecast simulates about this many operations in all, within these numbers of samples.
OPERATIONS = 4_000_000
FEWEST_SAMPLES, MOST_SAMPLES = 40, 1000


@dataclass(frozen=True, eq=False)
class Forecast:
    """What happens to each order if the plan's queues are followed. Times are clock seconds."""

    samples: Ints
    """[sample, order]: its end; -1 if it has no planned work, `FOREVER` if it never ends."""
    due: Ints
    """[order]; `FOREVER` without a due date."""
    weights: Ints

    def ends(self, probability: float) -> Ints:
        """[order]: the end that it meets with this probability."""
        if not 0 <= probability <= 1:
            raise ValueError(f"probability must be from 0 to 1, not {probability}")
        return np.asarray(np.quantile(self.samples, probability, axis=0, method="higher"))

    @cached_property
    def on_time(self) -> Floats:
        """[order]: its chance of meeting its due date."""
        return np.asarray(((self.samples <= self.due) | (self.samples < 0)).mean(axis=0))

    @property
    def late_orders(self) -> float:
        """The expected number of late orders."""
        return float((1 - self.on_time).sum())

    @property
    def tardiness(self) -> float:
        """The expected weighted tardiness, without the ends that never come."""
        ended = (self.samples >= 0) & (self.samples < FOREVER)
        return float((np.maximum(self.samples - self.due, 0) * ended).mean(axis=0) @ self.weights)


def forecast(
    problem: Problem,
    plan: Schedule,
    variability: Variability | None = None,
    samples: int | None = None,
) -> Forecast:
    """Simulates a verified plan with this variability, which by default is the problem's.

    The same work gets the same random numbers in every call, and so does each machine's failures.
    The difference between two forecasts is therefore far more exact than either of them.
    An order with an unschedulable lot never ends.
    """
    if samples is None:
        samples = min(max(OPERATIONS // max(len(plan), 1), FEWEST_SAMPLES), MOST_SAMPLES)
    clock = sampled_ends(problem, plan, variability or problem.variability, samples)
    clock[:, [problem.lots[lot].order for lot in plan.held]] = FOREVER
    due = [FOREVER if order.due is None else order.due for order in problem.orders]
    weights = [order.weight for order in problem.orders]
    return Forecast(clock, np.array(due, dtype=np.int64), np.array(weights, dtype=np.int64))


def sampled_ends(
    problem: Problem, plan: Schedule, variability: Variability | None, samples: int
) -> Ints:
    """[sample, order]: when its planned work ends, in clock seconds; -1 if it has none."""
    ends = np.zeros((samples, len(problem.orders)), dtype=np.int64)
    replay(queues_of(problem, plan, variability or Variability()), NORMALS, ends)
    clock = np.minimum(Calendar(problem.shifts).ending(ends), FOREVER)
    # Work that takes no time ends when it is planned, even before the first shift.
    return np.where(ends > 0, clock, order_ends(problem, plan))
