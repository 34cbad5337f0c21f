"""A seeded walk through everything that can happen to a small plant, with or without a worker."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from random import Random
from typing import Any, TypeVar

from django.core.exceptions import ValidationError

from benchmarks.living_audit import AuditError
from plant.models import Board, Downtime, Machine, Process
from plant.services import downtime
from plant.spec import PlantSpec, TvModelSpec
from scheduling.exchange.store import store, stored_with_orders
from scheduling.floor.calendar import epoch
from scheduling.models import Order, Run
from scheduling.models.events import Event
from scheduling.plans.reading import timeline
from scheduling.runs.watchdog import recover_replans
from scheduling.runs.worker import work
from scheduling.selectors.progress import order_progress
from scheduling.services import delays, events, orders, progress, routings
from tablero import backups
from tests.support.events import reporting
from tests.support.plants import START, order, shift, small_plant, with_machine

BOARDS = {"X": {"A": 50, "B": 80, "C": 40}, "Y": {"A": 70, "C": 60}, "Z": {"B": 60, "C": 90}}
MOST_OPEN_ORDERS = 5
RESTORE_EVERY = 100
Choice = TypeVar("Choice")


def walk_plant() -> PlantSpec:
    plant = small_plant(
        "A1 A2 B1 B2 C1",
        BOARDS,
        [order("O0", "TV", 35), order("O1", "Z", 44)],
        tv_models=[TvModelSpec("TV", "F", {"X": 1, "Y": 1})],
        shifts=[shift("07:00", "19:00", range(7))],
        buffer_racks=2,
        changeover_minutes=9,
    )
    return reporting(with_machine(plant, "B1", buffer_racks=0), "A2")


class Walk:
    """Each step is one of the methods in `steps`. One that the product refuses changes nothing."""

    def __init__(self, seed: int, folder: Path) -> None:
        self.chance, self.folder, self.now = Random(seed), folder, START
        self.worker_up = True
        self.holds: dict[str, list[list[float]]] = {}
        """For each order, from when until when it was not to be worked on."""
        self.updated: set[str] = set()
        """The orders whose lots a planner has changed in this step."""
        self.rerouted: set[str] = set()
        """The orders that a planner has ever updated, so that a step may have been dropped."""
        self.steps: dict[Callable[[], object], float] = {
            self.wait: 8,
            self.rack_done: 8,
            self.late_event: 2,
            self.other_event: 2,
            self.withdraw: 1,
            self.accept: 0.5,
            self.count: 1,
            self.scrap: 1,
            self.feeder: 0.5,
            self.delay: 1,
            self.breakdown: 1.5,
            self.repair: 3,
            self.new_order: 2,
            self.change_quantity: 1,
            self.change_item: 0.5,
            self.hold: 1,
            self.resume: 2,
            self.import_routes: 1,
            self.import_model: 0.5,
            self.import_tracking: 0.7,
            self.adopt: 1.5,
            self.outage: 1.5,
        }

    def begin(self) -> None:
        store(walk_plant())
        self.catch_up()

    def step(self, number: int) -> str:
        self.updated = set()
        [happen] = self.chance.choices(list(self.steps), list(self.steps.values()))
        happen = self.restore if number % RESTORE_EVERY == RESTORE_EVERY // 2 else happen
        self.now += timedelta(seconds=self.chance.randrange(200))
        try:
            happen()
        except ValidationError:
            return "refused"
        finally:
            self.catch_up()
        return happen.__name__.replace("_", " ")

    def catch_up(self) -> None:
        """The watchdog always runs. The worker runs unless there is an outage."""
        recover_replans()
        if self.worker_up:
            work(0)
        if failed := Run.objects.filter(cause=Run.Cause.ERROR).first():
            raise AuditError(f"the run failed: {failed.detail}")

    def wait(self) -> None:
        night = self.now.hour >= 19 or self.now.hour < 6
        self.now += timedelta(minutes=self.chance.randrange(600 if night else 30))

    def outage(self) -> None:
        self.worker_up = not self.worker_up or self.chance.random() < 0.4

    def restore(self) -> None:
        backups.back_up(self.folder / "walk.sqlite3")
        with backups.opened(self.folder / "walk.sqlite3") as backup:
            backups.restore(backup)

    def rack_done(self) -> None:
        """A reported machine ends the rack that is due next, sometimes with scrap."""
        machine, now = self._machine(tracking="reported"), epoch(self.now)
        work = timeline(self.now, self.now).on_machine(machine.code)
        rows = work.take((work.end > now) & (work.boards > 0)).rows()
        if row := min(rows, key=lambda row: row.start, default=None):
            scrap = min(self.chance.choice((0, 0, 0, 1, 3)), row.boards)
            boards = self.chance.choice((row.boards - scrap, None))
            self._send(machine, row.order, row.board, boards=boards, scrap=scrap)

    def late_event(self) -> None:
        """Any machine ends a rack of any lot, at some time in the last two hours."""
        order, board, _ = self._place()
        at = self.now - timedelta(seconds=self.chance.randrange(7200))
        machine, boards = self._machine(tracking="reported"), self.chance.choice((10, 10, 4))
        self._send(machine, order.number, board.code, at, boards=boards)

    def other_event(self) -> None:
        order, board, _ = self._place()
        kind = self.chance.choice(("setup-start", "setup-end", "start"))
        self._send(self._machine(tracking="reported"), order.number, board.code, kind=kind)

    def withdraw(self) -> None:
        events.withdraw_event(self._one(Event.objects.counted()[:6]))

    def accept(self) -> None:
        events.accept_event(self._one(Event.objects.unsettled()[:3]))

    def count(self) -> None:
        place = self._place()
        lot = next(lot for lot in order_progress(place[0]) if lot.board == place[1].code)
        progress.report_progress(*place, None, boards=self.chance.randint(0, lot.boards))

    def scrap(self) -> None:
        progress.report_scrap(*self._place(), None, self.chance.randint(1, 12))

    def feeder(self) -> None:
        progress.report_feeder(self._machine(), self._one([None, *Board.objects.all()]), None)

    def delay(self) -> None:
        delays.report_delay(self._machine(), timedelta(minutes=self.chance.randint(1, 60)), None)

    def breakdown(self) -> None:
        expected = self.chance.choice((None, timedelta(minutes=20), timedelta(hours=3)))
        downtime.break_down(self._machine(), "", expected, None)

    def repair(self) -> None:
        downtime.bring_up(self._one(Downtime.objects.at(self.now)).machine, None)

    def new_order(self) -> None:
        plant = stored_with_orders()
        if Order.objects.in_state("planned", "in-progress", "on-hold").count() < MOST_OPEN_ORDERS:
            item, quantity = self._one(("TV", *BOARDS)), self.chance.randint(5, 70)
            new = order(f"O{len(plant.orders)}", item, quantity, due=self.now + timedelta(hours=9))
            store(replace(plant, orders=(*plant.orders, new)))

    def change_quantity(self) -> None:
        changed = self._order()
        changed.quantity = self.chance.randint(5, 70)
        self.updated.add(orders.save_order(changed, None).number)

    def change_item(self) -> None:
        changed = self._order()
        changed.tv_model, changed.board = None, self._one(Board.objects.all())
        self.updated.add(orders.save_order(changed, None).number)

    def hold(self) -> None:
        for held in orders.hold_orders([self._order()], None):
            self.holds.setdefault(held.number, []).append([epoch(self.now), float("inf")])

    def resume(self) -> None:
        for resumed in orders.resume_orders(Order.objects.filter(status="on-hold")[:1], None):
            self.holds[resumed.number][-1][1] = epoch(self.now)

    def adopt(self) -> None:
        if routings.adopt_master_data(changed := self._order(), None):
            self.updated.add(changed.number)
            self.rerouted.add(changed.number)

    def import_routes(self) -> None:
        """A board loses a step or all its placements, gains a step, or gets its own back."""
        plant, code = stored_with_orders(), self._one(list(BOARDS))
        steps = self._one((BOARDS[code], BOARDS[code], BOARDS[code], "", "AC", "ABC", "AB"))
        placements = {step: {f"{code}-{step}": BOARDS[code].get(step, 55)} for step in steps}
        boards = (replace(b, placements=placements) if b.code == code else b for b in plant.boards)
        store(replace(plant, boards=tuple(boards)))

    def import_model(self) -> None:
        boards = self._one(({"X": 1}, {"X": 2, "Y": 1}, {"X": 1, "Y": 1}))
        store(replace(stored_with_orders(), tv_models=(TvModelSpec("TV", "F", boards),)))

    def import_tracking(self) -> None:
        tracking = self._one(("assumed", "assumed", "reported"))
        store(with_machine(stored_with_orders(), self._machine().code, tracking=tracking))

    def _send(
        self, machine: Machine, number: str, board: str, at: datetime | None = None, **fields: Any
    ) -> None:
        key = str(self.chance.getrandbits(64))
        fields = {"kind": "end", "at": at or self.now, "order": number, "board": board} | fields
        for _ in range(self.chance.choice((1, 1, 2))):
            events.record_events([Event(key=key, machine=machine.code, **fields)])

    def _one(self, choices: Iterable[Choice]) -> Choice:
        if not (listed := list(choices)):
            raise ValidationError("There is nothing for this step to happen to.")
        return self.chance.choice(listed)

    def _machine(self, **wanted: str) -> Machine:
        return self._one(Machine.objects.filter(**wanted).order_by("pk"))

    def _order(self) -> Order:
        """An order that is not done, or one of the newest."""
        unfinished = Order.objects.in_state("planned", "in-progress", "on-hold")
        return self._one([*unfinished, *Order.objects.order_by("-pk")[:2]])

    def _place(self) -> tuple[Order, Board, Process]:
        chosen = self._order()
        lot = self._one(order_progress(chosen))
        process = Process.objects.get(code=self._one(lot.route))
        return chosen, Board.objects.get(code=lot.board), process
