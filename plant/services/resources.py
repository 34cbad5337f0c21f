"""Saving crews, shifts and stock, whose rows depend on each other."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from plant.crews import crew_faults
from plant.models import Crew, Shift, Stock
from plant.selectors.spec import stored_crews
from plant.services.editing import Actor, editing
from plant.services.products import TRIGGER


def save_crew(crew: Crew, actor: Actor) -> Crew:
    """Save one size of a crew. Its sizes in shifts follow its usual row's name and processes."""
    with editing(actor, TRIGGER) as edit:
        stored = edit.stored([crew]).get(crew.pk)
        usual = Crew.objects.filter(name=crew.name, shift="").first()
        if crew.shift and usual and not crew.processes:
            crew.processes = usual.processes
        edit.save(crew)
        if stored and not stored.shift and not crew.shift:
            for other in Crew.objects.filter(name=stored.name).exclude(shift=""):
                other.name, other.processes = crew.name, crew.processes
                edit.save(other)
        rows = sorted(stored_crews(), key=lambda row: row.name == crew.name)
        for fault in crew_faults(rows, set(Shift.objects.values_list("name", flat=True))):
            raise ValidationError({fault.field: fault.text})
    return crew


def save_shift(shift: Shift, actor: Actor) -> Shift:
    """Save a shift. If it is renamed, the crews' sizes in it follow."""
    with editing(actor, TRIGGER) as edit:
        stored = edit.stored([shift]).get(shift.pk)
        crews = sizes_in(stored) if stored and stored.name != shift.name else []
        edit.save(shift)
        for crew in crews:
            crew.shift = shift.name
            edit.save(crew)
    return shift


def sizes_in(shift: Shift) -> list[Crew]:
    """Return the crews' sizes that name this shift, unless another shift has the same name."""
    if Shift.objects.filter(name=shift.name).exclude(pk=shift.pk).exists():
        return []
    return list(Crew.objects.filter(shift=shift.name))


def save_stock(entry: Stock, actor: Actor) -> Stock:
    """Save a receipt, or a count that replaces the earlier count and the receipts until then.

    A changed quantity is a new count, made now unless its time was changed too.
    """
    with editing(actor, TRIGGER) as edit:
        stored = edit.stored([entry]).get(entry.pk)
        if stored and stored.quantity != entry.quantity and stored.counted == entry.counted:
            entry.counted = None
        edit.save(entry)
        if entry.counted is None or (stored and stored.values() == entry.values()):
            return entry
        others = Stock.objects.filter(component=entry.component).exclude(pk=entry.pk)
        if stored is None:
            if others.filter(counted__gt=entry.counted).exists():
                raise ValidationError({"counted": _("This component has a later count.")})
            edit.delete(*others.filter(date=None))
        edit.delete(*others.filter(date__lte=entry.counted))
    return entry
