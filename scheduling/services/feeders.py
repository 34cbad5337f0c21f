"""People's corrections to what is in a feeder's slots."""

from collections.abc import Mapping

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from plant.models import Board, Component, Machine
from plant.services.editing import Actor, editing
from scheduling.floor.feeders import FREE
from scheduling.models import Report
from scheduling.models.feeders import SlotReport
from scheduling.selectors.feeders import components_of, feeders_at
from scheduling.services.progress import TRIGGER, report_feeder


def report_slots(machine: Machine, reels: Mapping[int, str], actor: Actor) -> Report:
    """Report the component in each slot, counted from 1. The other slots are free.

    The feeder stays set for its board, unless one of that board's reels is missing.
    """
    with editing(actor, TRIGGER) as edit:
        slots = _checked(machine, reels)
        was = feeders_at(edit.at, [machine])[machine.code]
        needed = components_of(was.board, machine)
        ready = Board.objects.filter(code=was.board) if needed.keys() <= set(slots) else None
        report = report_feeder(machine, ready.first() if ready else None, actor)
        SlotReport.objects.create(report=report, slots=slots)
        before, after = (
            {str(slot): reel for slot, reel in enumerate(each, 1) if reel}
            for each in (was.loading.slots, slots)
        )
        edit.note(
            machine,
            {"slots": {slot: reel for slot, reel in before.items() if after.get(slot) != reel}},
            {"slots": {slot: reel for slot, reel in after.items() if before.get(slot) != reel}},
        )
    return report


def _checked(machine: Machine, reels: Mapping[int, str]) -> list[str]:
    """Return the component in each slot, spelt as it is stored."""
    codes = list(Component.objects.values_list("code", flat=True))
    known = {code.casefold(): code for code in codes} | {code: code for code in codes}
    places: dict[str, int] = {}
    errors = []
    for slot, typed in sorted(reels.items()):
        code = known.get(typed) or known.get(typed.casefold())
        words = {"slot": slot, "component": typed, "slots": machine.feeder_slots}
        if not 1 <= slot <= machine.feeder_slots:
            errors.append(_("There is no slot %(slot)s: the feeder has %(slots)s.") % words)
        elif code is None:
            errors.append(_("Slot %(slot)s: no board uses the component “%(component)s”.") % words)
        elif places.setdefault(code, slot) != slot:
            errors.append(_("Slot %(slot)s: “%(component)s” is in an earlier slot too.") % words)
    if errors:
        raise ValidationError({"slots": errors})
    in_slot = {slot: code for code, slot in places.items()}
    return [in_slot.get(slot, FREE) for slot in range(1, max(in_slot, default=0) + 1)]
