"""Whether a machine can take a board, and how fast, for the machine and board pages."""

from typing import Any

from django.utils.translation import gettext as _

from plant.models import Board, CycleOverride, Machine
from plant.spec import Obstacle, PlantSpec


def board_on_machine(
    plant: PlantSpec, machine: Machine, board: Board, measured: CycleOverride | None
) -> dict[str, Any]:
    return {
        "machine": machine,
        "board": board,
        "reels": len(plant.components(board.code, plant.machine[machine.code].process)),
        "why_not": why_not(plant, machine.code, board.code),
        "seconds": plant.cycle_seconds(machine.code, board.code),
        "measured": measured,
    }


def why_not(plant: PlantSpec, machine: str, board: str) -> str:
    """Return why the machine cannot take the board, or an empty string if it can."""
    spec = plant.machine[machine]
    match plant.obstacle(machine, board):
        case Obstacle.OFF_ROUTE:
            return _("The board skips this process")
        case Obstacle.EXCLUDED:
            return _("Excluded")
        case Obstacle.NOT_MEASURED:
            return _("The step has no parts, so it needs a measured time on this machine")
        case Obstacle.FEEDER_TOO_SMALL:
            return _("Needs %(reels)s feeder slots, has %(slots)s") % {
                "reels": len(plant.components(board, spec.process)),
                "slots": spec.feeder_slots,
            }
    return ""
