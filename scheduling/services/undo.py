"""How an undo takes back changes to orders, pins and the floor. See `plant.services.undo`."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from plant.models import Board, Change, Machine, Process
from plant.services import undo
from plant.services.editing import Actor, current_revision, editing
from scheduling.models import Order, Pin, Report
from scheduling.selectors.live import planned_floor
from scheduling.selectors.progress import order_progress
from scheduling.services.delays import add_time
from scheduling.services.orders import save_order
from scheduling.services.pins import lift_pin
from scheduling.services.progress import report_feeder, report_progress


def register() -> None:
    undo.WRITERS[Order] = undo.Writer(
        lambda order, _parts, actor: save_order(order, actor), _remove_order
    )
    undo.NOTE_UNDOERS["pinned"] = _undo_pin
    undo.NOTE_UNDOERS["done"] = _undo_count
    undo.NOTE_UNDOERS["scrap"] = _undo_scrap
    undo.NOTE_UNDOERS["feeder"] = _undo_feeder
    undo.NOTE_UNDOERS["delay"] = _undo_delay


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


def _undo_count(change: Change, actor: Actor) -> None:
    """Counts each process again, as it was and with the work that has been done since."""
    order = Order.objects.get(pk=change.subject_id)
    # An undo that is still under way has no revision yet, and is left out.
    revisions = change.revision + 1, current_revision()
    later = Change.objects.filter(subject=change.subject, revision__range=revisions)
    before, after = change.before["done"], change.after["done"]
    for lot in order_progress(order):
        places = {f"{lot.board} {step.process}": step for step in lot.steps}
        if not places.keys() & after.keys():
            continue
        counts = later.values_list("after", flat=True)
        if any(places.keys() & each.get("done", {}).keys() for each in counts):
            raise ValidationError(_("This lot has been corrected again since. Count it instead."))
        board = Board.objects.get(code=lot.board)
        for place, step in reversed(places.items()):
            if place in after:
                boards = min(max(step.boards + before[place] - after[place], 0), lot.boards)
                process = Process.objects.get(code=step.process)
                report_progress(order, board, process, actor, boards=boards)


def _undo_scrap(change: Change, actor: Actor) -> None:
    """`_undo_count` brings the boards back. They must then no longer be counted as scrap."""
    reports = Report.objects.filter(order=change.subject_id, kind=Report.Kind.SCRAP, at=change.at)
    if "done" not in change.after or not (report := reports.filter(boards__gt=0).first()):
        raise ValidationError(_("This lot has been corrected again since. Count it instead."))
    reports.filter(pk=report.pk).update(boards=0)


def _undo_feeder(change: Change, actor: Actor) -> None:
    machine = Machine.objects.filter(pk=change.subject_id).first()
    feeder = planned_floor().feeders.get(change.label)
    board = feeder.board if feeder else None
    if not machine or "feeder" not in change.before or board != change.after["feeder"]:
        raise ValidationError(_("It has been changed again since. Undo that change first."))
    report_feeder(machine, Board.objects.filter(code=change.before["feeder"]).first(), actor)


def _undo_delay(change: Change, actor: Actor) -> None:
    if machine := Machine.objects.filter(pk=change.subject_id).first():
        add_time(machine, -change.after["delay"], actor)
