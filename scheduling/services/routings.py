"""A planner's choice to give a started order the quantities and routes of the master data."""

from plant.models import Board, Process
from plant.selectors.spec import stored_plant
from plant.services.editing import Actor, editing
from scheduling.floor.lots import boards_in
from scheduling.floor.routings import current_terms, routing_of
from scheduling.models import Forecast, Order
from scheduling.plans.record import floor_record
from scheduling.plans.routings import routing_row
from scheduling.selectors.live import order_specs
from scheduling.selectors.progress import master_data_changes, order_progress
from scheduling.services.orders import TRIGGER
from scheduling.services.progress import report_progress


def adopt_master_data(order: Order, actor: Actor) -> bool:
    """Returns whether the order differed. A rack does not go back for a step that is behind it."""
    with editing(actor, TRIGGER) as edit:
        plant = stored_plant()
        if not (changes := master_data_changes(order, order_progress(order, plant))):
            return False
        [spec] = order_specs(Order.objects.filter(pk=order.pk))
        floor = floor_record().floor([order.number])
        terms = current_terms(plant, spec)
        routing_row(order, routing_of(spec, terms)).save()
        Forecast.objects.filter(order=order).update(quantity=0)  # None of it is planned as yet.
        before = {change.board: change.kept for change in changes}
        edit.note(order, {"lots": before}, {"lots": {c.board: c.current for c in changes}})
        for lot, progress in zip(terms, order_progress(order, plant), strict=True):
            known = boards_in(rack for rack in floor.racks.get(lot, ()) if rack.finished)
            if progress.finished > known:
                # Racks that only owed a dropped step are finished now, and count as output.
                board = Board.objects.get(code=lot.board)
                process = Process.objects.get(code=progress.route[-1])
                report_progress(order, board, process, actor, boards=progress.steps[-1].boards)
        return True
