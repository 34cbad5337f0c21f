"""The changes that could end an order sooner, suggested by what its critical chain waits for."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from plant import limits
from scheduling.floor.calendar import instant, merged
from scheduling.questions.context import Context, Values
from solver.analysis.critical_chain import Cause, Link, critical_chain
from solver.engine.calendar import Calendar
from solver.model.problem import Order

QUARTER_HOUR, HOUR = 900, 3600
# A remedy aims to win this many times what is missing, since the order cannot use all of it.
MARGIN = 1.5
LONGEST_OVERTIME = 8 * HOUR
MOST_OVERTIMES = 3


@dataclass(frozen=True)
class Remedies:
    """Each remedy is a list of what-if changes, as the API takes them."""

    context: Context
    index: int
    """Of the order, in the problem."""
    aim: int
    """When it should end, in the problem's seconds."""

    def suggested(self) -> dict[str, list[Values]]:
        found = {
            "release": self._release(),
            "priority": self._priority(),
            "receipt": self._receipts(),
            "crew": self._crew(),
            "overtime": self._overtime(),
        }
        lists = {kind: [{"kind": kind, **each} for each in found[kind]] for kind in found}
        return {kind: changes for kind, changes in lists.items() if changes}

    @cached_property
    def _chain(self) -> list[Link]:
        return critical_chain(self.context.problem, self.context.plan, self.index)

    @cached_property
    def _calendar(self) -> Calendar:
        return Calendar(self.context.problem.shifts)

    @property
    def _order(self) -> Order:
        return self.context.problem.orders[self.index]

    @property
    def _number(self) -> str:
        return self.context.snapshot.orders[self.index].number

    @cached_property
    def _to_win(self) -> int:
        """The working seconds by which the order should end sooner, in whole hours."""
        aim, end = self._calendar.shift_seconds([self.aim, self._chain[-1].end])
        return -(-max(round(MARGIN * (end - aim)), 1) // HOUR) * HOUR

    def _links(self, *causes: Cause) -> list[Link]:
        return [link for link in self._chain if link.cause in causes]

    def _moment(self, seconds: int) -> str:
        return instant(self.context.snapshot.origin + seconds).isoformat()

    def _sooner(self, time: int) -> int:
        """A round time that is enough working time before `time`, or 0 if that has passed."""
        worked = self._calendar.shift_seconds(time) - self._to_win
        if worked <= 0:
            return 0
        clock = int(self._calendar.starting(worked))
        return max(clock - (self.context.snapshot.origin + clock) % QUARTER_HOUR, 0)

    def _release(self) -> Iterator[Values]:
        if self._order.release > 0:
            release = self._sooner(self._order.release)
            yield {"order": self._number, "release": self._moment(release) if release else None}

    def _priority(self) -> Iterator[Values]:
        """More than all the orders that it waits behind have together."""
        problem = self.context.problem
        ahead = {problem.lots[link.lot].order for link in self._chain} - {self.index}
        if ahead or self._links(Cause.CREW, Cause.PARTS):
            theirs = sum(problem.orders[order].weight for order in ahead)
            priority = min(max(theirs + 1, 2 * self._order.weight), limits.MAX_PRIORITY)
            if priority > self._order.weight:
                yield {"order": self._number, "priority": priority}

    def _receipts(self) -> Iterator[Values]:
        for link in self._links(Cause.PARTS):
            yield {"component": link.component, "date": self._moment(self._sooner(link.end))}

    def _crew(self) -> Iterator[Values]:
        waits: Counter[str] = Counter()
        for link in self._links(Cause.CREW):
            waits[crew_of(self.context, link.machine)] += link.end - link.start
        for crew, _seconds in waits.most_common(1):
            yield {"crew": crew}

    def _overtime(self) -> Iterator[Values]:
        """Prolongs the last shifts before it should end, on the machines that the order needs."""
        origin, left = self.context.snapshot.origin, self._to_win
        rests = _long_rests(self._links(Cause.OFF_SHIFT, Cause.MACHINE_HOURS))
        in_time = [rest for rest in rests if rest[0] < self.aim] or rests
        for start, end in in_time[::-1][:MOST_OVERTIMES]:
            start += -(origin + start) % QUARTER_HOUR
            if (length := min(end - start, left, LONGEST_OVERTIME)) > 0:
                left -= length
                span = {"start": self._moment(start), "end": self._moment(start + length)}
                yield span | {"machines": self._machines}

    @cached_property
    def _machines(self) -> list[str]:
        problem, plan = self.context.problem, self.context.plan
        lots = [index for index, lot in enumerate(problem.lots) if lot.order == self.index]
        used = {*plan.machine[np.isin(plan.lot, lots)].tolist()}
        used |= {link.machine for link in self._chain}
        return [self.context.snapshot.machines[machine] for machine in sorted(used)]


def crew_of(context: Context, machine: int) -> str:
    """The name of the crew that sets the machine up."""
    plant = context.snapshot.plant
    return next(
        crew.name for crew in plant.crews if plant.machines[machine].process in crew.processes
    )


def _long_rests(links: list[Link]) -> list[tuple[int, int]]:
    """The stretches of an hour or more that the links cover. Shorter ones are breaks."""
    spans = merged((link.start, link.end) for link in links)
    return [(start, end) for start, end in spans if end - start > HOUR]
