"""How far each lot of an order has come."""

from collections.abc import Sequence
from dataclasses import dataclass

from plant.selectors.spec import stored_plant
from plant.spec import PlantSpec
from scheduling.floor.corrections import boards_in, passed
from scheduling.floor.lots import reconcile
from scheduling.floor.operations import LotKey
from scheduling.floor.state import RackState
from scheduling.models import Order
from scheduling.selectors.live import floor_now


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
    def finished(self) -> int:
        return boards_in(rack for rack in self.racks if rack.finished)


def order_progress(order: Order, plant: PlantSpec | None = None) -> list[LotProgress]:
    plant = plant or stored_plant()
    stored = Order.objects.filter(pk=order.pk)
    order = stored.select_related("tv_model", "board").get()
    floor, lots = floor_now(plant, stored), []
    for board, boards in plant.lots(str(order.item), order.quantity).items():
        lot = reconcile(plant, board, boards, floor.racks.get(LotKey(order.number, board), ()))
        done = {process: passed(plant, lot.wanted, process) for process in plant.route(board)}
        steps = [
            Step(name, len(racks), min(boards_in(racks), boards)) for name, racks in done.items()
        ]
        spare = boards_in(lot.wanted + lot.spare) - boards
        lots.append(LotProgress(board, boards, lot.wanted, steps, spare))
    return lots
