"""Rack tags: the codes that a station's scanner reads, and the tags to print.

A code has only digits, because a scanner types like a keyboard and digits are in the same place in
English and Spanish layouts. It is a prefix, the ids of the order and the board, and the rack's
number.
"""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from barcode import Code128
from django.utils import timezone

from plant.models import Board, Machine
from plant.selectors.spec import stored_plant
from scheduling.floor.calendar import epoch
from scheduling.floor.operations import LotKey
from scheduling.models import Order
from scheduling.plans.reading import timeline
from scheduling.selectors.progress import order_progress
from scheduling.selectors.shop_calendar import ShopCalendar

CODE = re.compile(r"10([0-9]{8})([0-9]{6})([0-9]{6})")
QUIET_ZONE = 10
"""The blank that Code 128 needs on each side, in widths of its narrowest bar."""


class RackTag(NamedTuple):
    order: str
    board: str
    rack: int
    boards: int
    route: tuple[str, ...]
    due: datetime | None
    code: str

    @property
    def barcode(self) -> tuple[int, str]:
        """The width of the Code 128 symbol, and its bars as an SVG path that is one unit high."""
        (modules,) = Code128(self.code).build()
        bars = ((bar.start() + QUIET_ZONE, len(bar[0])) for bar in re.finditer("1+", modules))
        path = "".join(f"M{left} 0h{width}v1h-{width}z" for left, width in bars)
        return len(modules) + 2 * QUIET_ZONE, path


def lot_codes(lots: Iterable[LotKey]) -> dict[LotKey, str]:
    """The start of each lot's codes. A lot whose order or board was deleted has none."""
    lots = set(lots)
    orders = Order.objects.filter(number__in={lot.order for lot in lots})
    boards = Board.objects.filter(code__in={lot.board for lot in lots})
    order_ids = dict(orders.values_list("number", "pk"))
    board_ids = dict(boards.values_list("code", "pk"))
    return {
        lot: f"10{order_ids[lot.order]:08}{board_ids[lot.board]:06}"
        for lot in lots
        if lot.order in order_ids and lot.board in board_ids
    }


def lot_of(code: str) -> LotKey | None:
    """The lot that a scanned code belongs to, or None if it is not one of this plant's tags."""
    if parts := CODE.fullmatch(code):
        order = Order.objects.filter(pk=parts[1]).first()
        board = Board.objects.filter(pk=parts[2]).first()
        if order and board:
            return LotKey(order.number, board.code)
    return None


def tags_of_orders(orders: Iterable[Order]) -> Iterator[RackTag]:
    """A tag for each rack of these orders that is not finished."""
    plant = stored_plant()
    for order in orders:
        lots = order_progress(order, plant)
        codes = lot_codes(LotKey(order.number, lot.board) for lot in lots)
        for lot in lots:
            key, route = LotKey(order.number, lot.board), tuple(step.process for step in lot.steps)
            for rack in lot.racks:
                if rack.size and not rack.finished and key in codes:
                    code = f"{codes[key]}{rack.number:06}"
                    yield RackTag(*key, rack.number, rack.size, route, order.due, code)


def tags_of_machine(machine: Machine) -> list[RackTag]:
    """Tags for the racks that begin their route on this machine in the rest of the working day."""
    now = timezone.now()
    end = ShopCalendar.load().working_day(now)[1]
    rows = timeline(now, end).on_machine(machine.code).within(epoch(now), epoch(end)).rows()
    starts = {(row.order, row.board, row.rack): row.start for row in rows}
    orders = Order.objects.filter(number__in={order for order, _, _ in starts})
    tags = [
        tag
        for tag in tags_of_orders(orders)
        if tag[:3] in starts and tag.route[:1] == (machine.process.code,)
    ]
    return sorted(tags, key=lambda tag: starts[tag[:3]])
