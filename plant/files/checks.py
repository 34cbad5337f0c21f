"""Checks that involve several cells or rows. Problems are reported at rows of the files."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Set

from django.utils.translation import gettext as _

from plant import limits
from plant.files.faults import Remark
from plant.files.merging import Merger
from plant.files.records import Key, Records
from plant.formatting import DUE_BY_RELEASE
from plant.spec import due_by_release

MAX_WARNINGS_OF_A_KIND = 20
UNFINISHED_STATUSES = ("open", "on-hold")


def faults_across_rows(merger: Merger) -> Iterator[Remark]:
    for check in (_counts, _positions, _families, _shared_codes, _changeovers, _downtime, _racks):
        yield from check(merger)


def faults_against_stored(merger: Merger, stored: Records, started: Set[str]) -> Iterator[Remark]:
    """Report changes to values that stored plans rely on. `started` holds order numbers."""
    fixed = (
        ("machines", "process", merger.origins["machines"].keys() & stored["machines"].keys()),
        ("orders", "item", merger.origins["orders"].keys() & {(number,) for number in started}),
    )
    for table, column, keys in fixed:
        for key in sorted(keys):
            if (old := stored[table][key][column]) != merger.records[table][key][column]:
                text = _("This cannot be changed from “%(old)s”: plans rely on it.")
                yield _remark_at(merger, table, key, column, text % {"old": old})


def warnings_across_rows(merger: Merger, stored: Records) -> Iterator[Remark]:
    """Warn about values that are accepted, but are often a mistake."""
    for found in (list(_lost_zeros(merger, stored)), list(_due_by_release(merger))):
        yield from found[:MAX_WARNINGS_OF_A_KIND]
        if (more := len(found) - MAX_WARNINGS_OF_A_KIND) > 0:
            yield Remark(_("… and %(count)s more.") % {"count": more}, found[-1].sheet)


def _due_by_release(merger: Merger) -> Iterator[Remark]:
    for key in merger.origins["orders"]:
        order = merger.records["orders"][key]
        if order["planning_status"] in UNFINISHED_STATUSES and due_by_release(
            order["release"], order["due"]
        ):
            yield _remark_at(merger, "orders", key, "number", str(DUE_BY_RELEASE))


def _lost_zeros(merger: Merger, stored: Records) -> Iterator[Remark]:
    """Warn if 123 may be the stored order 00123. Spreadsheets drop leading zeros from CSV files."""
    padded = {number.lstrip("0"): number for (number,) in stored["orders"] if number[0] == "0"}
    for key in merger.origins["orders"]:
        if key[0] in padded and key not in stored["orders"]:
            text = _("This is a new order. If it is %(order)s, its leading zeros were lost.")
            yield _remark_at(merger, "orders", key, "number", text % {"order": padded[key[0]]})


def _remark_at(merger: Merger, table: str, key: Key, column: str, text: str) -> Remark:
    if key not in merger.origins[table]:
        return Remark(text, table, None, column, str(key[0]))
    grid, number = merger.origins[table][key]
    value = merger.records[table][key][column]
    return grid.remark(text, number, column, value if isinstance(value, str | int) else "")


def _counts(merger: Merger) -> Iterator[Remark]:
    for table, most in (("processes", limits.MAX_PROCESSES), ("machines", limits.MAX_MACHINES)):
        if len(merger.records[table]) > most and merger.origins[table]:
            yield Remark(_("A plant may have at most %(most)s of these.") % {"most": most}, table)


def _positions(merger: Merger) -> Iterator[Remark]:
    given, taken = merger.origins["processes"], dict[int, str]()
    for key, process in sorted(merger.records["processes"].items(), key=lambda p: p[0] in given):
        other = taken.setdefault(process["position"], process["code"])
        if other != process["code"]:
            text = _("The process %(process)s has this position too.") % {"process": other}
            if (other,) not in given:
                text += " " + _("To replace the whole stored plant, remove other stored rows.")
            yield _remark_at(merger, "processes", key, "position", text)


def _families(merger: Merger) -> Iterator[Remark]:
    """Check that each TV model has one family, and give that family to its stored rows."""
    records, families = merger.records["tv_models"], dict[str, str]()
    for key in merger.origins["tv_models"]:
        family = families.setdefault(records[key]["model"], records[key]["family"])
        if family != records[key]["family"]:
            text = _("An earlier row puts this model in the family %(family)s.")
            yield _remark_at(merger, "tv_models", key, "family", text % {"family": family})
    for key, record in records.items():
        records[key] = record | {"family": families.get(record["model"], record["family"])}


def _shared_codes(merger: Merger) -> Iterator[Remark]:
    boards = {key[0].casefold(): key for key in merger.records["boards"]}
    text = _("A board and a TV model cannot share a code: an order could mean either.")
    for key in merger.records["tv_models"]:
        board = boards.get(key[0].casefold())
        if board and key in merger.origins["tv_models"]:
            yield _remark_at(merger, "tv_models", key, "model", text)
        elif board in merger.origins["boards"]:
            yield _remark_at(merger, "boards", board, "code", text)


def _changeovers(merger: Merger) -> Iterator[Remark]:
    for key in merger.origins["changeovers"]:
        if key[1] == key[2]:
            text = _("A changeover is between two different boards.")
            yield _remark_at(merger, "changeovers", key, "to_board", text)


def _downtime(merger: Merger) -> Iterator[Remark]:
    for key in merger.origins["downtime"]:
        record = merger.records["downtime"][key]
        if record["end"] is not None and record["end"] <= record["start"]:
            yield _remark_at(merger, "downtime", key, "end", _("The end must be after the start."))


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
            yield _remark_at(merger, "orders", key, "quantity", text % words)
    if (total := sum(racks[key] for key in merger.origins["orders"])) > limits.MAX_RACKS:
        text = _("These orders would fill %(racks)s racks, and may fill at most %(most)s.")
        yield Remark(text % {"racks": total, "most": limits.MAX_RACKS}, "orders")
