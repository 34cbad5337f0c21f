from dataclasses import replace
from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import timezone

from plant.models import Board, Downtime, Exclusion, Process, TvModel
from plant.selectors.spec import stored_plant
from plant.services import deleting, downtime
from plant.services.editing import current_revision, editing
from plant.services.products import save_board, save_tv_model
from plant.services.undo import undo
from scheduling.floor.operations import LotKey
from scheduling.models import Order, Pin
from scheduling.services.orders import cancel_orders, save_order
from scheduling.services.pins import lift_pin, pin
from scheduling.snapshot.snapshot import PinSpec
from tests.support.living import replan, stored
from tests.support.master import machine

pytestmark = pytest.mark.usefixtures("plant")


def board(code):
    return Board.objects.get(code=code)


def undo_last():
    undo(current_revision(), None)


def change_machine(**values):
    row = machine("A1")
    vars(row).update(values)
    with editing(None, "test") as edit:
        edit.save(row)
    return current_revision()


def whole_plant():
    plant = stored_plant()
    by_code = {name: sorted(getattr(plant, name), key=repr) for name in ("machines", "boards")}
    return replace(plant, **by_code), list(Order.objects.values_list("number", "status"))


EDITS = {
    "a machine's values": lambda: change_machine(buffer_racks=7, model="other"),
    "placements and exclusions": lambda: save_board(
        board("X"), None, [(Process.objects.get(code="A"), "R 9", 3)], [machine("A2")]
    ),
    "a model's boards": lambda: save_tv_model(TvModel.objects.get(), None, {board("Z"): 3}),
    "a new board": lambda: save_board(Board(code="NEW", rack_size=5), None),
    "a deleted machine": lambda: deleting.delete(Exclusion.objects.first().machine, None),
    "a deleted board": lambda: deleting.delete(board("Z"), None),
    "a new order": lambda: save_order(Order(number="N", board=board("X"), quantity=1), None),
    "cancelled orders": lambda: cancel_orders(Order.objects.all(), None),
}


@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
def test_an_undo_puts_the_plant_back_and_can_itself_be_undone(edit):
    before = whole_plant()
    edit()
    after = whole_plant()
    assert after != before
    undo_last()
    assert whole_plant() == before
    undo_last()
    assert whole_plant() == after


def test_a_later_change_is_kept_and_blocks_the_undo_only_of_the_same_value():
    first, second = change_machine(buffer_racks=7), change_machine(load_seconds=9)
    change_machine(load_seconds=8)
    with pytest.raises(ValidationError, match="A1: It has been changed again since"):
        undo(second, None)
    undo(first, None)
    assert (machine("A1").buffer_racks != 7, machine("A1").load_seconds) == (True, 8)


def test_undoing_up_again_at_once_reopens_the_same_breakdown(clock):
    window = downtime.break_down(machine("A2"), "Jam", timedelta(days=2), None)
    clock.advance(hours=1)
    downtime.bring_up(machine("A2"), None)
    replan()
    clock.advance(minutes=10)
    undo_last()
    replan()
    breakdowns = machine("A2").downtime.filter(kind="breakdown")
    assert list(breakdowns.values_list("pk", "start", "end", "unconfirmed")) == [
        (window.pk, window.start, window.end, True)
    ]


@pytest.mark.parametrize(("minutes", "kept"), [(1, []), (20, [20 * 60])])
def test_a_breakdown_that_is_undone_at_once_does_not_count(clock, minutes, kept):
    downtime.break_down(machine("A2"), "Jam", None, None)
    replan()
    clock.advance(minutes=minutes)
    undo_last()
    replan()
    assert [each.seconds for each in machine("A2").downtime.filter(kind="breakdown")] == kept


def test_confirming_a_repair_is_undone(clock):
    window = downtime.break_down(machine("A2"), "Jam", timedelta(hours=1), None)
    clock.advance(hours=2)
    downtime.bring_up(machine("A2"), None)
    undo_last()
    assert Downtime.objects.get(pk=window.pk).unconfirmed


def test_undoing_up_again_much_later_stops_the_machine_from_now_and_leaves_the_past(clock):
    window = downtime.break_down(machine("A2"), "Jam", timedelta(days=2), None)
    expected_end = window.end
    clock.advance(hours=1)
    downtime.bring_up(machine("A2"), None)
    clock.advance(minutes=20)
    undo_last()
    again = Downtime.objects.at(timezone.now()).get(machine=machine("A2"))
    assert (again.start, again.end, again.reason) == (timezone.now(), expected_end, "Jam")
    assert Downtime.objects.get(pk=window.pk).end == window.start + timedelta(hours=1)


def test_an_order_on_which_work_has_begun_is_not_removed(clock):
    cancel_orders(Order.objects.all(), None)
    EDITS["a new order"]()
    revision = current_revision()
    replan()
    clock.advance(hours=3)
    with pytest.raises(ValidationError, match="Cancel the order instead"):
        undo(revision, None)
    assert stored("N").quantity == 1


def test_pinning_and_lifting_are_undone():
    pinned = pin(PinSpec(LotKey("O1", "X"), (1,), "A1"), None)
    revision = current_revision()
    lift_pin(pinned, None)
    undo_last()
    assert Pin.objects.get().lifted_at is None
    undo(revision, None)
    assert Pin.objects.get().lifted_at


def test_maintenance_undoes_downtime_and_nothing_else(maintenance):
    assert maintenance.post(reverse("undo", args=[change_machine(model="M")])).status_code == 403
    window = downtime.break_down(machine("A2"), "Jam", None, None)
    assert maintenance.post(reverse("undo", args=[current_revision()])).status_code == 302
    assert not Downtime.objects.filter(pk=window.pk).exists()
