"""The standard setup times of a machine's queue, without a plan."""

from collections.abc import Sequence

import numpy as np

from plant.spec import PlantSpec
from solver.model.problem import Feeder, Lot, Machine, Order, Problem, Rack
from solver.model.schedule import Schedule
from solver.model.setups import setup_times


def standard_setups(plant: PlantSpec, machine: str, boards: Sequence[str]) -> list[int]:
    """Return the seconds of setup before each of these boards, starting from an empty feeder."""
    if not boards:
        return []
    spec = plant.machine[machine]
    kinds = {board: kind for kind, board in enumerate(dict.fromkeys(boards))}
    parts = {(kind, 0): plant.components(board, spec.process) for board, kind in kinds.items()}
    slots = max(spec.feeder_slots, *map(len, parts.values()))
    feeder = Feeder(
        slots, changeover_minutes=spec.changeover_minutes, reel_minutes=spec.reel_minutes
    )
    problem = Problem(
        machines=(Machine(0, feeder=feeder),),
        orders=(Order(),),
        lots=tuple(Lot(0, kinds[board], (Rack(1),)) for board in boards),
        routes=np.ones((len(kinds), 1), dtype=np.bool_),
        board_seconds=np.ones((len(kinds), 1)),
        parts={key: components for key, components in parts.items() if components},
        keep_reels=plant.keeps_reels,
    )
    turn, zero = np.arange(len(boards)), np.zeros(len(boards), dtype=np.int64)
    computed = setup_times(
        problem, Schedule(turn, zero, zero, zero, turn, turn, turn, turn)
    ).tolist()
    return [
        plant.setup_seconds(machine, old, new)
        if (machine, old, new) in plant.setup_overrides
        else time
        for old, new, time in zip(("", *boards), boards, computed, strict=False)
    ]
