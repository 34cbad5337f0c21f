"""What each machine's failures cost in expected lateness, and the availability that it needs.

The plan is simulated with one machine's repairs made shorter or longer. Every simulation has the
same random numbers, so the differences come from that machine alone.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solver.forecast.forecast import Forecast, forecast
from solver.model.problem import Problem
from solver.model.schedule import Schedule
from solver.model.variability import Variability

# Each forecast simulates about this many operations in all, within these numbers of samples.
OPERATIONS = 1_000_000
FEWEST_SAMPLES, MOST_SAMPLES = 40, 1000
# The factors by which the repair time is shortened, or lengthened, until the tolerance is crossed.
SHORTER, LONGER = (1 / 2, 1 / 4, 1 / 16), (2, 4)


@dataclass(frozen=True)
class FailureCost:
    machine: int
    tardiness: float  # The expected weighted seconds that are saved if it never fails.
    late_orders: float
    availability: float  # The share of its working time for which it is up.
    needed: float  # The availability at which `tardiness` equals the tolerance.


class FailureStudy:
    """Threads may call `cost_of` at the same time."""

    def __init__(self, problem: Problem, plan: Schedule, variability: Variability) -> None:
        self.problem, self.plan, self.variability = problem, plan, variability
        self.by_machine = variability.by_machine(len(problem.machines))
        self.samples = min(max(OPERATIONS // max(len(plan), 1), FEWEST_SAMPLES), MOST_SAMPLES)
        self.baseline = forecast(problem, plan, variability, self.samples)

    @property
    def failing(self) -> list[int]:
        """The machines that have both failures and work."""
        between, repair = self.by_machine["between_failures"], self.by_machine["repair"]
        fails = (between > 0) & np.isfinite(between) & (repair > 0)
        return [int(machine) for machine in np.unique(self.plan.machine) if fails[machine]]

    def cost_of(self, machine: int, tolerance: float) -> FailureCost:
        faultless = self._with_repairs(machine, 0)
        cost = max(self.baseline.tardiness - faultless.tardiness, 0)
        factor = _factor_within(
            tolerance,
            cost,
            lambda factor: self._with_repairs(machine, factor).tardiness - faultless.tardiness,
        )
        between, repair = (
            float(self.by_machine[n][machine]) for n in ("between_failures", "repair")
        )
        return FailureCost(
            machine,
            tardiness=cost,
            late_orders=max(self.baseline.late_orders - faultless.late_orders, 0),
            availability=between / (between + repair),
            needed=between / (between + factor * repair),
        )

    def _with_repairs(self, machine: int, factor: float) -> Forecast:
        repair = self.by_machine["repair"].tolist()
        repair[machine] *= factor
        varied = replace(self.variability, repair=repair)
        return forecast(self.problem, self.plan, varied, self.samples)


def _factor_within(tolerance: float, cost: float, cost_at: Callable[[float], float]) -> float:
    """The factor on the repair time at which the cost is the tolerance; at most `LONGER[-1]`."""
    too_costly, last = cost > tolerance, (1.0, cost)
    for factor in (*SHORTER, 0) if too_costly else LONGER:
        found = cost_at(factor) if factor else 0
        if (found > tolerance) != too_costly:
            return factor + (last[0] - factor) * (tolerance - found) / (last[1] - found)
        last = factor, found
    return last[0]
