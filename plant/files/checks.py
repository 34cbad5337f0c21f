"""Checks that involve several cells or rows. Problems are reported at rows of the files."""

from collections.abc import Iterator, Set

from django.utils.translation import gettext as _

from plant import limits
from plant.files import order_checks
from plant.files.faults import Remark
from plant.files.merging import Merger
from plant.files.records import Records
from plant.files.remarks import changed_values, remark_at

MAX_WARNINGS_OF_A_KIND = 20


def faults_across_rows(merger: Merger) -> Iterator[Remark]:
    for check in (_counts, _positions, _families, _shared_codes, _changeovers, _downtime):
        yield from check(merger)
    yield from order_checks.faults(merger)


def faults_against_stored(merger: Merger, stored: Records, started: Set[str]) -> Iterator[Remark]:
    """Report changes to values that stored plans rely on. `started` holds order numbers."""
    machines = merger.origins["machines"].keys() & stored["machines"].keys()
    yield from changed_values(merger, stored, "machines", "process", machines)
    yield from order_checks.faults_against_stored(merger, stored, started)


def warnings_across_rows(merger: Merger, stored: Records) -> Iterator[Remark]:
    """Warn about values that are accepted, but are often a mistake."""
    for found in map(list, order_checks.warnings(merger, stored)):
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


def _downtime(merger: Merger) -> Iterator[Remark]:
    for key in merger.origins["downtime"]:
        record = merger.records["downtime"][key]
        if record["end"] is not None and record["end"] <= record["start"]:
            yield remark_at(merger, "downtime", key, "end", _("The end must be after the start."))
