"""Derives a lot's past again from all its facts, after an event has come late or been withdrawn."""

from collections.abc import Sequence

from scheduling.floor.facts import Correction, LotPast, RackEnd
from scheduling.floor.ledger import Entry
from scheduling.floor.lot_record import LotRecord
from scheduling.floor.operations import Result, Source
from scheduling.floor.state import RackState


def recount(
    lot: LotRecord, past: LotPast, entries: Sequence[Entry], racks: Sequence[RackState], until: int
) -> None:
    """Fills an empty record up to `until`. `entries` and `racks` are the old record's.

    The facts are taken in order of time, so the order in which they arrived makes no difference.
    """
    facts: list[Entry | RackEnd | Correction] = [entry for entry in entries if entry.assumed]
    facts += [*past.ends, *past.corrections]
    for fact in sorted(facts, key=lambda fact: fact.end if isinstance(fact, Entry) else fact.at):
        # Work that ends in the second of an update ended before it, and a count comes after it.
        if isinstance(fact, Entry):
            with lot.as_routed(past.former_routes, fact.end - 1, fact.process):
                lot.assume(fact, past.reported_at)
        elif isinstance(fact, RackEnd):
            with lot.as_routed(past.former_routes, fact.at - 1, fact.process):
                lot.hear(fact)
        else:
            with lot.as_routed(past.former_routes, fact.at, fact.process):
                lot.correct(fact, {})
    fruitless = [e for e in entries if e.result == Result.NOTHING and e.source == Source.PLAN]
    _keep_places(lot, racks, fruitless, until)
    for entry in lot.open.values():
        entry.close(until)
    lot.entries += fruitless


def _keep_places(
    lot: LotRecord, racks: Sequence[RackState], fruitless: Sequence[Entry], until: int
) -> None:
    """A rack that is as far as the old record had it stays where that record had it."""
    began = {(entry.rack, entry.machine): entry.start for entry in fruitless}
    for old in racks:
        new = lot.racks.get(old.number, RackState(old.number, min(old.size, lot.unstarted())))
        if new.size and new.done == old.done and not new.finished:
            at = began.get((old.number, old.machine or ""), until)
            buffer = old.buffer and (new.buffer or old.buffer)
            lot.put(new._replace(buffer=buffer, machine=old.machine, run_left=old.run_left), at)
