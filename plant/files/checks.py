"""Checks that involve several cells or rows. Problems are reported at rows of the files."""

from collections.abc import Iterator, Set

from django.utils import timezone
from django.utils.translation import gettext as _

from plant import limits
from plant.crews import crew_faults
from plant.files import order_checks
from plant.files.faults import Remark
from plant.files.merging import Merger
from plant.files.records import Records
from plant.files.remarks import changed_values, remark_at
from plant.formatting import BREAK_OUTSIDE_SHIFT, HALF_A_BREAK, whole_day_shift
from plant.spec import CrewSpec, break_fits

MAX_WARNINGS_OF_A_KIND = 20


def faults_across_rows(merger: Merger) -> Iterator[Remark]:
    for check in (
        _counts,
        _positions,
        _families,
        _shared_codes,
        _changeovers,
        _periods,
        _breaks,
        _crews,
        _future_counts,
    ):
        yield from check(merger)
    yield from order_checks.faults(merger)


def faults_against_stored(merger: Merger, stored: Records, started: Set[str]) -> Iterator[Remark]:
    """Report changes to values that stored plans rely on. `started` holds order numbers."""
    machines = merger.origins["machines"].keys() & stored["machines"].keys()
    yield from changed_values(merger, stored, "machines", "process", machines)
    yield from order_checks.faults_against_stored(merger, stored, started)


def warnings_across_rows(merger: Merger, stored: Records) -> Iterator[Remark]:
    """Warn about values that are accepted, but are often a mistake."""
    kinds = [*order_checks.warnings(merger, stored), _whole_days(merger), _unused_stock(merger)]
    for found in map(list, kinds):
        yield from found[:MAX_WARNINGS_OF_A_KIND]
        if (more := len(found) - MAX_WARNINGS_OF_A_KIND) > 0:
            yield Remark(_("… and %(count)s more.") % {"count": more}, found[-1].sheet)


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
            yield remark_at(merger, "processes", key, "position", text)


def _families(merger: Merger) -> Iterator[Remark]:
    """Check that each TV model has one family, and give that family to its stored rows."""
    records, families = merger.records["tv_models"], dict[str, str]()
    for key in merger.origins["tv_models"]:
        family = families.setdefault(records[key]["model"], records[key]["family"])
        if family != records[key]["family"]:
            text = _("An earlier row puts this model in the family %(family)s.")
            yield remark_at(merger, "tv_models", key, "family", text % {"family": family})
    for key, record in records.items():
        records[key] = record | {"family": families.get(record["model"], record["family"])}


def _shared_codes(merger: Merger) -> Iterator[Remark]:
    boards = {key[0].casefold(): key for key in merger.records["boards"]}
    text = _("A board and a TV model cannot share a code: an order could mean either.")
    for key in merger.records["tv_models"]:
        board = boards.get(key[0].casefold())
        if board and key in merger.origins["tv_models"]:
            yield remark_at(merger, "tv_models", key, "model", text)
        elif board in merger.origins["boards"]:
            yield remark_at(merger, "boards", board, "code", text)


def _changeovers(merger: Merger) -> Iterator[Remark]:
    for key in merger.origins["changeovers"]:
        if key[1] == key[2]:
            text = _("A changeover is between two different boards.")
            yield remark_at(merger, "changeovers", key, "to_board", text)


def _periods(merger: Merger) -> Iterator[Remark]:
    for table in ("downtime", "overtime"):
        for key in merger.origins[table]:
            record = merger.records[table][key]
            if record["end"] is not None and record["end"] <= record["start"]:
                yield remark_at(merger, table, key, "end", _("The end must be after the start."))


def _breaks(merger: Merger) -> Iterator[Remark]:
    for key in merger.origins["shifts"]:
        shift = merger.records["shifts"][key]
        pause = {name: shift[name] for name in ("break_start", "break_end")}
        if lacking := [name for name, clock in pause.items() if clock is None]:
            if len(lacking) == 1:
                yield remark_at(merger, "shifts", key, lacking[0], str(HALF_A_BREAK))
        elif not break_fits(shift["start"], shift["end"], **pause):
            yield remark_at(merger, "shifts", key, "break_start", str(BREAK_OUTSIDE_SHIFT))


def _crews(merger: Merger) -> Iterator[Remark]:
    records, given = merger.records["crews"], merger.origins["crews"]
    rows = [CrewSpec(**records[key]) for key in sorted(records, key=lambda key: key in given)]
    for row, field, text in crew_faults(rows, {key[0] for key in merger.records["shifts"]}):
        yield remark_at(merger, "crews", (row.name, row.shift), field, text)


def _future_counts(merger: Merger) -> Iterator[Remark]:
    now = timezone.now()
    for key in merger.origins["stock"]:
        if (counted := merger.records["stock"][key]["counted"]) and counted > now:
            yield remark_at(merger, "stock", key, "counted", _("A count cannot be in the future."))


def _whole_days(merger: Merger) -> Iterator[Remark]:
    """Warn of a shift that ends when it starts. Some systems write a closed day like that."""
    for key, (grid, number) in merger.origins["shifts"].items():
        shift = merger.records["shifts"][key]
        cells = {column.name: cell for column, cell in dict(grid.rows)[number].items()}
        if shift["start"] == shift["end"] and cells.get("start") == cells.get("end"):
            yield remark_at(merger, "shifts", key, "end", whole_day_shift(shift["start"]))


def _unused_stock(merger: Merger) -> Iterator[Remark]:
    """Warn of a code that may be misspelt, which would leave the real component unlimited."""
    used = {key[2] for key in merger.records["placements"]}
    unused = {key[0]: key for key in merger.origins["stock"] if key[0] not in used}
    for key in unused.values():
        yield remark_at(merger, "stock", key, "component", _("No board uses this component."))
