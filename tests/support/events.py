"""Events as a machine would send them, and what the record makes of them."""

from datetime import timedelta
from itertools import count

from scheduling.models.events import Event
from scheduling.plans.reading import timeline
from scheduling.selectors.progress import order_progress
from scheduling.services.events import record_events
from tests.support.living import minute, stored
from tests.support.plants import START, at, with_machine

_keys = count(1)


def reporting(plant, machines):
    for code in machines.split():
        plant = with_machine(plant, code, tracking="reported")
    return plant


def event(machine, minutes, boards=10, *, kind="end", order="O1", board="X", **fields):
    """An unsaved event, so many minutes after `START`."""
    fields.setdefault("key", f"e{next(_keys)}")
    fields |= {"machine": machine, "kind": kind, "order": order, "board": board}
    boards = boards if kind == "end" else None
    return Event(at=START + timedelta(minutes=minutes), boards=boards, **fields)


def send(*args, **fields):
    return record_events([event(*args, **fields)])[0]


def done(number="O1"):
    """The boards of the order's first lot that are done at each process."""
    return {step.process: step.boards for step in order_progress(stored(number))[0].steps}


def happened(now):
    """The operations that have made boards by `now`: machine, boards, and start and end minute."""
    work = timeline(at(-24), now)
    work = work.take((work.end <= now.timestamp()) & (work.result > 0))
    return sorted((r.machine, r.boards, minute(r.start), minute(r.end)) for r in work.rows())
