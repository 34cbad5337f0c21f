"""Fits the rows of files to what is stored, where merging them by key is not enough."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from django.utils import timezone
from django.utils.translation import gettext as _

from plant.files.merging import Merger
from plant.files.records import Key, Record, Records
from plant.files.remarks import remark_at

Rows = dict[Key, Record]


def reconcile(merger: Merger, stored: Records) -> None:
    """Change the merger's records in place, and warn of each row that is not taken as it is."""
    now = timezone.now()
    _drop_empty_breaks(merger)
    _share_crew_processes(merger)
    _replace_stock(merger, stored["stock"], now)
    _keep_past_downtime(merger, stored, now)


def _drop_empty_breaks(merger: Merger) -> None:
    """Read a break from 00:00 to 00:00 as no break, which is how many systems write that."""
    shifts = merger.records["shifts"]
    for key in merger.origins["shifts"]:
        if shifts[key]["break_start"] == shifts[key]["break_end"]:
            shifts[key] = shifts[key] | {"break_start": None, "break_end": None}


def _share_crew_processes(merger: Merger) -> None:
    """Give a crew's processes to its sizes in shifts, unless the files give those their own."""
    crews = merger.records["crews"]
    for key, crew in crews.items():
        usual = crews.get((crew["name"], ""))
        if usual and not (crew["processes"] and key in merger.origins["crews"]):
            crews[key] = crew | {"processes": usual["processes"]}


def _replace_stock(merger: Merger, stored: Rows, now: datetime) -> None:
    """Let a component's rows in the files replace its stored count, or its coming receipts.

    A receipt that has arrived stays until a new count, which includes it.
    """
    records = merger.records["stock"]
    before, merged = _by_component(stored), _by_component(records)
    for component, given in _by_component(merger.origins["stock"]).items():
        counts = [key for key in given if key[1] is None]
        old = [stored[key] for key in before.get(component, ()) if key[1] is None]
        recounted = _date_counts(records, counts, old)
        for key in set(merged[component]).difference(given):
            if key[1] is None:
                replaced = bool(counts)
            else:
                replaced = recounted if key[1] <= now else len(given) > len(counts)
            if replaced:
                del records[key]
        for key in given:
            if key[1] is not None:
                records[key] = records[key] | {"counted": None}
            if recounted and old and key[1] is not None and key[1] <= now:
                text = _(
                    "This receipt is added to the new count. If it is in the count, delete it."
                )
                merger.findings.warnings.append(remark_at(merger, "stock", key, "date", text))


def _date_counts(records: Rows, counts: list[Key], old: list[Record]) -> bool:
    """Give a component's counts their time, and return whether they are a new count.

    The same quantity is the same count, unless the files give it another time. A new count
    without a time of its own gets None, and is dated when it is stored.
    """
    was = max((row["counted"] for row in old if row["counted"]), default=None)
    same = sorted(records[key]["quantity"] for key in counts) == sorted(r["quantity"] for r in old)
    for key in counts:
        if records[key]["counted"] in (None, was):
            records[key] = records[key] | {"counted": was if same else None}
    return bool(counts) and (not same or any(records[key]["counted"] != was for key in counts))


def _by_component(keys: Iterable[Key]) -> dict[str, list[Key]]:
    found = defaultdict(list)
    for key in keys:
        found[key[0]].append(key)
    return found


def _keep_past_downtime(merger: Merger, stored: Records, now: datetime) -> None:
    """Keep what has happened to a stored machine as it is, as pages and the API do."""
    records, given = merger.records["downtime"], merger.origins["downtime"]
    begun = {key: row for key, row in stored["downtime"].items() if row["start"] <= now}
    starts: dict[Key, datetime] = {}
    for row in sorted(begun.values(), key=lambda row: row["start"]):
        starts[row["machine"], row["reason"], row["downtime_kind"]] = row["start"]

    def warn(key: Key, column: str, text: str) -> None:
        merger.findings.warnings.append(remark_at(merger, "downtime", key, column, text))

    for key in list(given):
        row = records[key]
        backwards = row["end"] is not None and row["end"] <= row["start"]
        if row["start"] > now or (row["machine"],) not in stored["machines"] or backwards:
            continue
        if key in begun:
            if row["end"] != (end := begun[key]["end"]) and _has_passed(end, now):
                warn(key, "end", _("Not changed: this downtime is over."))
                records[key] = row | {"end": end}
            elif row["end"] != end and _has_passed(row["end"], now):
                warn(key, "end", _("That time has passed, so the downtime ends now."))
            continue
        latest = starts.get((row["machine"], row["reason"], row["downtime_kind"]))
        if _has_passed(row["end"], now):
            warn(key, "end", _("Not read: that time has passed."))
        elif latest and latest >= row["start"]:
            warn(key, "start", _("Not read: this downtime has begun, and is stored already."))
        else:
            warn(key, "start", _("That time has passed, so the downtime starts now."))
            continue
        del records[key], given[key]
    for key, row in begun.items():
        if (row["machine"],) in merger.records["machines"]:
            records.setdefault(key, row)


def _has_passed(moment: datetime | None, now: datetime) -> bool:
    return moment is not None and moment <= now
