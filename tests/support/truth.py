"""What must be true of the record of the floor after every step of a walk."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from unittest.mock import patch

from django.utils import timezone

from benchmarks.living_audit import AuditError
from plant.models import Downtime, Machine
from plant.services.editing import current_revision
from scheduling.floor.calendar import DAY, epoch
from scheduling.floor.lots import boards_in
from scheduling.floor.operations import LotKey, Operations, Result, Source
from scheduling.models import Order, Report
from scheduling.models.events import Event
from scheduling.plans import record
from scheduling.plans.reading import boards_made, current_plan, timeline
from scheduling.plans.record import floor_record
from scheduling.selectors.progress import order_progress
from solver import FOREVER
from tests.support.plants import START
from tests.support.walking import Walk

BEGINNING = START - DAY


def walk(seed: int, steps: int, folder: Path) -> Iterator[str]:
    """Yields the name of each step, once the record has been checked after it."""
    life = Walk(seed, folder)
    with patch.object(timezone, "now", lambda: life.now):
        life.begin()
        truth = Truth(life)
        for number in range(1, steps + 1):
            name = life.step(number)
            life.now += timedelta(seconds=1)
            with _unchanging():
                if fault := next(truth.faults(), None):
                    raise AuditError(f"seed {seed}, step {number} ({name}): {fault}")
            yield name


@contextmanager
def _unchanging() -> Iterator[None]:
    """The checks only read, so the data's version is queried once and not by each selector."""
    version = record.current_version()
    with (
        patch.object(record, "current_version", lambda: version),
        patch.object(record, "current_key", lambda: version.plan),
    ):
        yield


class Truth:
    def __init__(self, life: Walk) -> None:
        self.life = life
        self.terms: dict[LotKey, tuple[int, tuple[str, ...]]] = {}
        """The quantity and route of each lot that has started."""

    def faults(self) -> Iterator[str]:
        self.record, self.now = floor_record(), epoch(self.life.now)
        self.whole = whole = timeline(BEGINNING, self.life.now)
        self.made = whole.take((whole.end <= self.now) & (whole.result != Result.NOTHING))
        self.floor = self.record.floor(Order.objects.all())
        yield from self._nothing_is_made_twice()
        yield from self._nothing_is_made_while_stopped()
        yield from self._reported_work_is_the_events()
        yield from self._output_agrees()
        yield from self._buffers_agree()
        yield from self._progress_agrees()

    def _assumed(self) -> Operations:
        return self.made.take(self.made.source == Source.PLAN)

    def _nothing_is_made_twice(self) -> Iterator[str]:
        """A process has made no more boards than have passed it, or have been scrapped since.

        Where a planner has counted a lot, the count overrules the events, which stay as they are.
        """
        lost, made = Counter[LotKey](), Counter[tuple[LotKey, str]]()
        lot = ("order__number", "board__code")
        counted = set(Report.objects.filter(kind=Report.Kind.PROGRESS).values_list(*lot))
        for *key, boards in (
            *Report.objects.filter(kind=Report.Kind.SCRAP).values_list(*lot, "boards"),
            *Event.objects.counted().values_list("order", "board", "scrap"),
        ):
            lost[LotKey(*key)] += boards
        for row, source in zip(self.made.rows(), self.made.source.tolist(), strict=True):
            if source == Source.PLAN or row[:2] not in counted:
                made[LotKey(*row[:2]), row.process] += row.boards
        for (key, process), boards in made.items():
            racks = self.floor.racks.get(key, ())
            passed = boards_in(rack for rack in racks if rack.finished or process in rack.done)
            if boards > passed + lost[key] and key.order not in self.life.rerouted:
                yield f"{process} has made {boards} boards of {key}, and {passed} have passed it"

    def _nothing_is_made_while_stopped(self) -> Iterator[str]:
        assumed = self._assumed()
        for machine, start, end in Downtime.objects.values_list("machine__code", "start", "end"):
            inside = (assumed.end > epoch(start)) & (
                assumed.end <= (epoch(end) if end else FOREVER)
            )
            for row in assumed.take(assumed.on(machine) & inside).rows():
                yield f"{row} ends on a stopped machine"
        for number, holds in self.life.holds.items():
            own = assumed.of_order(number)
            for since, until in holds:
                for row in own.take((own.end > since) & (own.end <= until)).rows():
                    yield f"{row} ends while its order is on hold"

    def _reported_work_is_the_events(self) -> Iterator[str]:
        reported = self.made.take(self.made.source != Source.PLAN)
        rows = Counter((r.order, r.board, r.machine, r.end) for r in reported.rows())
        ends = Event.objects.counted().filter(kind=Event.Kind.END)
        sent = Counter(
            (*lot, epoch(at)) for *lot, at in ends.values_list("order", "board", "machine", "at")
        )
        if rows != sent:
            yield f"operations without an event: {rows - sent}; events without one: {sent - rows}"

    def _output_agrees(self) -> Iterator[str]:
        """The finished operations, with the corrections, are the finished racks and the output."""
        finished = Counter[LotKey]()
        for row in self.made.take(self.made.result == Result.FINISHED).rows():
            finished[LotKey(row.order, row.board)] += row.boards
        reports = Report.objects.exclude(order=None)
        for pk, gained, *lot in reports.values_list("pk", "gained", "order__number", "board__code"):
            finished[LotKey(*lot)] += self.record.state.gains.get(pk, gained)
        for key in {*finished, *self.floor.racks}:
            racks = boards_in(rack for rack in self.floor.racks.get(key, ()) if rack.finished)
            if racks != finished[key]:
                yield f"{key} has {racks} finished boards in racks, {finished[key]} in operations"
        if (output := boards_made(BEGINNING, self.life.now)) != finished.total():
            yield f"the output is {output}, and {finished.total()} boards are finished"

    def _buffers_agree(self) -> Iterator[str]:
        """A rack that moves in this very second may be counted on either side."""
        whole, now = self.whole, self.now
        levels = Counter(rack.buffer for _, rack in self.floor.placed())
        for code in Machine.objects.values_list("code", flat=True):
            least = (whole.on(code) & (whole.leave < now) & (whole.taken > now)).sum()
            most = (whole.on(code) & (whole.leave <= now) & (whole.taken >= now)).sum()
            if not least <= levels[code] <= most:
                yield f"{levels[code]} racks wait behind {code}, and its WIP is {least}"

    def _progress_agrees(self) -> Iterator[str]:
        plan, view = current_plan(), self.record.view
        fresh = plan and plan.revision == current_revision() and not self.record.heard
        left_out = {lot[:2] for lot in view.unschedulable}
        to_come = self.whole.take(
            (self.whole.end > self.now) & (self.whole.result == Result.FINISHED)
        )
        for order in Order.objects.with_plan().order_by("-pk")[:8]:
            lots = order_progress(order)
            complete = all(lot.finished >= lot.boards for lot in lots)
            if (order.state == "done" and not complete) or (
                complete and fresh and order.status == "open" and order.state != "done"
            ):
                yield f"{order} is {order.state}, which its lots belie: {lots}"
            updated = order.number in self.life.updated
            for lot in lots:
                key, terms = LotKey(order.number, lot.board), (lot.boards, lot.route)
                kept = self.terms.pop(key, terms)
                # A lot without a route takes the next one that its board is given.
                if key in self.floor.racks and lot.route:
                    self.terms[key] = terms
                if key in self.floor.racks and kept != terms and not updated:
                    yield f"{key} was started as {kept}, and is now {terms}"
                planned = int(to_come.boards[to_come.of_lots({key})].sum())
                owed = max(lot.boards - lot.finished, 0)
                new = fresh and self.now - view.origin <= 1
                if new and order.status == "open" and key not in left_out and planned != owed:
                    yield f"{key} still needs {owed} boards, and {planned} are planned"
