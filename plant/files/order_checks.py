"""Checks on orders that involve several cells or rows."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Set

from django.utils.translation import gettext as _

from plant import limits
from plant.files.faults import Remark
from plant.files.merging import Merger
from plant.files.records import Key, Record, Records
from plant.files.remarks import changed_values, remark_at
from plant.formatting import DUE_BY_RELEASE
from plant.order_lines import order_number
from plant.spec import due_by_release

LEADING_ZEROS = re.compile(r"(?<![\d.])0+(?=\d)")
UNFINISHED_STATUSES = ("open", "on-hold")


def faults(merger: Merger) -> Iterator[Remark]:
    return _racks(merger)


def faults_against_stored(merger: Merger, stored: Records, started: Set[str]) -> Iterator[Remark]:
    """Report a changed item in the orders whose numbers are in `started`."""
    keys = merger.origins["orders"].keys() & {(number,) for number in started}
    return changed_values(merger, stored, "orders", "item", keys)


def warnings(merger: Merger, stored: Records) -> list[Iterator[Remark]]:
    """Return the warnings of each kind."""
    return [_lost_zeros(merger, stored), _renumbered_lines(merger, stored), _due_by_release(merger)]


def _due_by_release(merger: Merger) -> Iterator[Remark]:
    for key in merger.origins["orders"]:
        order = merger.records["orders"][key]
        if order["planning_status"] in UNFINISHED_STATUSES and due_by_release(
            order["release"], order["due"]
        ):
            yield remark_at(merger, "orders", key, "number", str(DUE_BY_RELEASE))


def _lost_zeros(merger: Merger, stored: Records) -> Iterator[Remark]:
    """Warn if 123 and 00123 may be one order. Spreadsheets drop leading zeros from CSV files."""
    first = {LEADING_ZEROS.sub("", number): number for (number,) in stored["orders"]}
    for key in merger.origins["orders"]:
        other = first.setdefault(LEADING_ZEROS.sub("", key[0]), key[0])
        if other != key[0] and key not in stored["orders"]:
            text = _("This is a new order. If it is %(order)s, only its leading zeros differ.")
            yield remark_at(merger, "orders", key, "number", text % {"order": other})


def _renumbered_lines(merger: Merger, stored: Records) -> Iterator[Remark]:
    """Warn if a new line is just like a stored one that the files do not have.

    That happens if the column is a production line or a place in a list, and not an order's line.
    """

    def likeness(order: Record) -> tuple[object, ...]:
        number = order_number(order["number"], order["line"])
        return number, order["item"], order["quantity"], order["due"]

    given = merger.origins["orders"]
    absent = {likeness(o): key for key, o in stored["orders"].items() if key not in given}
    for key in given:
        other = absent.get(likeness(merger.records["orders"][key]))
        if other and key not in stored["orders"]:
            text = _("This new line is just like %(order)s. If it is the same, cancel one of them.")
            yield remark_at(merger, "orders", key, "line", text % {"order": other[0]})


def _racks(merger: Merger) -> Iterator[Remark]:
    """Check the limits on racks.

    Stored orders are checked too, because smaller racks or more boards per set give them more
    racks.
    """
    records = merger.records
    sizes = {code: board["rack_size"] for (code,), board in records["boards"].items()}
    boards: dict[str, dict[str, int]] = defaultdict(dict)
    for (model, board), record in records["tv_models"].items():
        boards[model][board] = record["quantity"]
    racks = Counter[Key]()
    for key, order in records["orders"].items():
        for board, each in boards.get(order["item"], {order["item"]: 1}).items():
            if board in sizes and order["planning_status"] in UNFINISHED_STATUSES:
                racks[key] += -(-order["quantity"] * each // sizes[board])
    for key, count in racks.items():
        if count > limits.MAX_RACKS_PER_ORDER:
            text = _("The order would fill %(racks)s racks, and may fill at most %(most)s.")
            words = {"racks": count, "most": limits.MAX_RACKS_PER_ORDER}
            yield remark_at(merger, "orders", key, "quantity", text % words)
    if (total := sum(racks[key] for key in merger.origins["orders"])) > limits.MAX_RACKS:
        text = _("These orders would fill %(racks)s racks, and may fill at most %(most)s.")
        yield Remark(text % {"racks": total, "most": limits.MAX_RACKS}, "orders")
