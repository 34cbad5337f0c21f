"""How far each lot of an order has come."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from plant.spec import PlantSpec
from scheduling.floor.lots import boards_in, passed, reconcile
from scheduling.floor.routings import Terms, current_terms
from scheduling.floor.state import RackState
from scheduling.models import Order
from scheduling.plans.record import current_plant, floor_record
from scheduling.plans.routings import stored_terms
from scheduling.selectors.live import order_specs


@dataclass(frozen=True)
class Step:
    """What is done at one process."""

    process: str
    racks: int
    boards: int


@dataclass(frozen=True)
class LotProgress:
    board: str
    boards: int
    """The number of boards ordered."""
    racks: Sequence[RackState]
    """The racks that make up the order, started or not."""
    steps: Sequence[Step]
    spare: int
    """Boards made or half-made beyond the order."""

    @property
    def route(self) -> tuple[str, ...]:
        return tuple(step.process for step in self.steps)

    @property
    def finished(self) -> int:
        return boards_in(rack for rack in self.racks if rack.finished)


def order_progress(order: Order, plant: PlantSpec | None = None) -> list[LotProgress]:
    plant = plant or current_plant()
    stored = Order.objects.filter(pk=order.pk)
    floor, lots = floor_record().floor(stored), []
    for key, terms in stored_terms(plant, stored, floor.racks).items():
        board, (boards, route) = key.board, terms
        lot = reconcile(plant, board, terms, floor.racks.get(key, ()))
        done = {process: passed(plant, route, lot.wanted, process) for process in route}
        steps = [
            Step(name, len(racks), min(boards_in(racks), boards)) for name, racks in done.items()
        ]
        spare = boards_in(lot.wanted + lot.spare) - boards
        lots.append(LotProgress(board, boards, lot.wanted, steps, spare))
    return lots


class MasterDataChange(NamedTuple):
    """How a lot differs from the master data. Each side reads like "20: A → B", or is empty."""

    board: str
    kept: str
    current: str


def master_data_changes(order: Order, lots: Sequence[LotProgress]) -> list[MasterDataChange]:
    """The lots that have kept a quantity or a route which the master data no longer has."""
    [spec] = order_specs(Order.objects.filter(pk=order.pk))
    kept = {lot.board: str(Terms(lot.boards, lot.route)) for lot in lots}
    terms = current_terms(current_plant(), spec)
    current = {lot.board: str(each) for lot, each in terms.items()}
    pairs = ((board, kept.get(board, ""), current.get(board, "")) for board in kept | current)
    return [MasterDataChange(*pair) for pair in pairs if pair[1] != pair[2]]
