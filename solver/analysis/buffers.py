"""What one more rack place in each buffer would gain, with every queue left as it is."""

from dataclasses import dataclass

import numpy as np

from solver.analysis.queues import Queues
from solver.engine.calendar import Calendar
from solver.model.figures import Figures, figures_of_ends
from solver.model.problem import Problem
from solver.model.schedule import Ints, Schedule


@dataclass(frozen=True)
class OneMorePlace:
    machine: int
    blocked: int  # The shift seconds for which its full buffer blocks the machine now.
    before: Figures
    after: Figures  # Both without the setup time, which no buffer changes.
    sooner: int  # Clock seconds by which the orders end earlier, summed.


def places_that_pay(problem: Problem, plan: Schedule) -> list[OneMorePlace]:
    """The extra places that would end some order earlier, the best for the objective first."""
    queues, calendar = Queues.from_plan(problem, plan), Calendar(problem.shifts)
    waits = calendar.shift_seconds(plan.leave) - calendar.shift_seconds(plan.end)
    blocked = np.bincount(plan.machine, waits, len(problem.machines)).astype(np.int64)
    ends, found = _clock_ends(queues, calendar), []
    before = figures_of_ends(problem, ends)
    for index in np.flatnonzero(blocked).tolist():
        places = (problem.machines[index].buffer or 0) + 1
        new = _clock_ends(queues.with_machine(index, buffer=places), calendar)
        if (sooner := int((ends - new).sum())) > 0:
            after = figures_of_ends(problem, new)
            found.append(OneMorePlace(index, int(blocked[index]), before, after, sooner))
    return sorted(found, key=lambda place: (place.after.cost(problem.objective), -place.sooner))


def _clock_ends(queues: Queues, calendar: Calendar) -> Ints:
    ends = queues.order_ends
    return np.where(ends > 0, calendar.ending(ends), ends)
