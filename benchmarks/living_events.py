"""What happens to the stored plant in a simulated month, drawn from a seed."""

import time
from collections.abc import Callable
from datetime import timedelta
from random import Random

from django.utils import timezone

from plant.models import Board, Downtime, Machine, Process
from plant.services import downtime
from scheduling.models import Order
from scheduling.selectors.progress import LotProgress, Step, order_progress
from scheduling.services import orders, progress


class Events:
    """Each kind of event returns whether it found something to happen to."""

    def __init__(self, seed: int) -> None:
        self.chance = Random(seed)
        self.began = 0.0
        """The real time at which the last event was entered."""
        self.patterns = list(Order.objects.select_related("tv_model", "board"))
        self.kinds: dict[Callable[[], bool], int] = {
            self.new_order: 4,
            self.rush_order: 2,
            self.cancelled_order: 2,
            self.changed_quantity: 1,
            self.hold_or_resume: 1,
            self.breakdown: 4,
            self.repair: 4,
            self.late_report: 4,
            self.scrap: 1,
            self.other_feeder: 1,
        }

    def happen(self) -> str:
        while True:
            [event] = self.chance.choices(list(self.kinds), list(self.kinds.values()))
            self.began = time.perf_counter()
            if event():
                return event.__name__.replace("_", " ")

    def new_order(self, days: tuple[int, int] = (7, 20), priority: int = 1, share: int = 2) -> bool:
        like = self.chance.choice(self.patterns)
        order = Order(
            number=f"SIM-{Order.objects.count()}",
            tv_model=like.tv_model,
            board=like.board,
            quantity=max(like.quantity // share, 1),
            due=timezone.now() + timedelta(days=self.chance.randint(*days)),
            priority=priority,
        )
        return bool(orders.save_order(order, None))

    def rush_order(self) -> bool:
        return self.new_order(days=(1, 3), priority=5, share=4)

    def cancelled_order(self) -> bool:
        return bool(orders.cancel_orders(self._order(self._unfinished_state()), None))

    def changed_quantity(self) -> bool:
        for order in self._order(self._unfinished_state()):
            order.quantity = max(round(order.quantity * self.chance.choice((0.55, 1.35))), 2) + 1
            return bool(orders.save_order(order, None))
        return False

    def hold_or_resume(self) -> bool:
        resumed = orders.resume_orders(self._order(Order.State.ON_HOLD), None)
        return bool(resumed or orders.hold_orders(self._order(Order.State.IN_PROGRESS), None))

    def breakdown(self) -> bool:
        hours = self.chance.choice((1, 3, 8, None))
        machine = self.chance.choice(list(Machine.objects.order_by("id")))
        downtime.break_down(machine, "Simulated", timedelta(hours=hours) if hours else None, None)
        return True

    def repair(self) -> bool:
        broken = Downtime.objects.at(timezone.now()).filter(kind=Downtime.Kind.BREAKDOWN).first()
        return bool(broken and downtime.bring_up(broken.machine, None))

    def late_report(self) -> bool:
        """A count shows the floor up to three racks behind the plan, or one ahead of it."""
        for order, lot, step in self._step():
            racks = min(max(step.racks + self.chance.choice((-3, -2, -1, 1)), 0), len(lot.racks))
            boards = min(racks * lot.racks[0].size, lot.boards)
            progress.report_progress(order, *_place(lot, step), None, boards=boards)
            return True
        return False

    def scrap(self) -> bool:
        for order, lot, step in self._step():
            boards = self.chance.randint(1, min(step.boards, 2 * lot.racks[0].size))
            return bool(progress.report_scrap(order, *_place(lot, step), None, boards))
        return False

    def other_feeder(self) -> bool:
        machine = self.chance.choice(list(Machine.objects.order_by("id")))
        boards = Board.objects.filter(placements__process=machine.process).distinct().order_by("id")
        return bool(progress.report_feeder(machine, self.chance.choice([None, *boards]), None))

    def _unfinished_state(self) -> str:
        return self.chance.choice((Order.State.PLANNED, Order.State.IN_PROGRESS))

    def _order(self, state: str) -> list[Order]:
        found = list(Order.objects.in_state(state))
        return self.chance.sample(found, min(len(found), 1))

    def _step(self) -> list[tuple[Order, LotProgress, Step]]:
        steps = [
            (order, lot, step)
            for order in self._order(Order.State.IN_PROGRESS)
            for lot in order_progress(order)
            for step in lot.steps
            if step.boards and not lot.spare
        ]
        self.began = time.perf_counter()  # Looking at the floor is not yet an edit.
        return self.chance.sample(steps, min(len(steps), 1))


def _place(lot: LotProgress, step: Step) -> tuple[Board, Process]:
    return Board.objects.get(code=lot.board), Process.objects.get(code=step.process)
