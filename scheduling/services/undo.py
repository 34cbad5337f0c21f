"""How an undo takes back changes to orders and pins. See `plant.services.undo`."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from plant.models import Change
from plant.services import undo
from plant.services.editing import Actor, editing
from scheduling.models import Order, Pin
from scheduling.services.orders import save_order
from scheduling.services.pins import lift_pin


def register() -> None:
    undo.WRITERS[Order] = undo.Writer(
        lambda order, _parts, actor: save_order(order, actor), _remove_order
    )
    undo.NOTE_UNDOERS["pinned"] = _undo_pin


def _remove_order(order: Order, actor: Actor) -> None:
    if not Order.objects.in_state(Order.State.PLANNED).filter(pk=order.pk).exists():
        raise ValidationError(_("Work on this order has begun. Cancel the order instead."))
    with editing(actor, undo.TRIGGER) as edit:
        edit.delete(order)


def _undo_pin(change: Change, actor: Actor) -> None:
    pins = Pin.objects.filter(order=change.subject_id)
    if change.after["pinned"]:
        pin = pins.filter(pinned_at=change.at, lifted_at=None).first()
    else:
        lifted = pins.filter(lifted_because=Pin.Reason.LIFTED, lifted_at__gte=change.at)
        named = (p for p in lifted if f"{p.board}: {p.machine}" == change.before["pinned"])
        pin = next(named, None)
    if pin is None:
        raise ValidationError(_("It has been changed again since. Undo that change first."))
    if pin.lifted_at is None:
        lift_pin(pin, actor)
        return
    with editing(actor, undo.TRIGGER) as edit:
        pins.filter(pk=pin.pk).update(lifted_at=None, lifted_because="")
        edit.note(pin.order, change.after, change.before)
