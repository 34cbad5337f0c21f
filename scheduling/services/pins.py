"""What a planner has decided by hand: pinned runs, and plans to start from."""

from django.utils import timezone

from plant.models import Board, Machine
from plant.services.editing import Actor, editing
from scheduling.floor.operations import LotKey, Operations
from scheduling.models import Order, Pin, Proposal
from scheduling.plans.packing import pack
from scheduling.snapshot.snapshot import PinSpec

TRIGGER = "pin"


def pin(spec: PinSpec, actor: Actor) -> Pin:
    """Stores a pin. Its racks are removed from their other pins at the same process."""
    with editing(actor, TRIGGER) as edit:
        machine = Machine.objects.get(code=spec.machine)
        order, board = _stored(spec.lot)
        overlapping = order.pins.filter(
            lifted_at=None, board=board, machine__process=machine.process
        )
        for other in overlapping:
            if racks := sorted(set(other.racks) - set(spec.racks)):
                overlapping.filter(pk=other.pk).update(racks=racks)
            else:
                lift_pin(other, actor)
        new = Pin(order=order, board=board, machine=machine, racks=sorted(spec.racks))
        if spec.behind:
            new.behind_order, new.behind_board = _stored(spec.behind)
        if spec.ahead_of:
            new.ahead_of_order, new.ahead_of_board = _stored(spec.ahead_of)
        new.actor_id, new.pinned_at = edit.actor.pk if edit.actor else None, edit.at
        new.save()
        edit.note(order, {"pinned": None}, {"pinned": f"{board}: {machine}"})
    return new


def lift_pin(stored: Pin, actor: Actor) -> None:
    with editing(actor, TRIGGER) as edit:
        active = Pin.objects.filter(pk=stored.pk, lifted_at=None)
        if active.update(lifted_at=timezone.now(), lifted_because=Pin.Reason.LIFTED):
            was = f"{stored.board}: {stored.machine}"
            edit.note(stored.order, {"pinned": was}, {"pinned": None})
    stored.refresh_from_db()


def propose(operations: Operations, actor: Actor) -> None:
    """Makes the next replan start from these operations. Until then the current plan holds."""
    with editing(actor, TRIGGER) as edit:
        Proposal.objects.create(packed=pack({}, operations))
        edit.touch()


def _stored(lot: LotKey) -> tuple[Order, Board]:
    return Order.objects.get(number=lot.order), Board.objects.get(code=lot.board)
