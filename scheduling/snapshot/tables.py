"""The solver's tables of cycle times, parts and setups, for some of a plant's boards."""

from collections.abc import Mapping, Sequence
from itertools import permutations, product

import numpy as np
from numpy.typing import NDArray

from plant.spec import PlantSpec


def cycle_table(plant: PlantSpec, boards: Sequence[str]) -> NDArray[np.float64]:
    seconds = [
        -1.0 if plant.obstacle(machine, board) else plant.cycle_seconds(machine, board)
        for board in boards
        for machine in plant.machine
    ]
    return np.array(seconds, dtype=np.float64).reshape(len(boards), len(plant.machines))


def parts_table(
    plant: PlantSpec, boards: Sequence[str]
) -> dict[tuple[int, int], Mapping[str, int]]:
    return {
        (kind, stage): parts
        for kind, board in enumerate(boards)
        for stage, process in enumerate(plant.stages)
        if (parts := plant.components(board, process))
    }


def measured_setups(plant: PlantSpec, boards: Sequence[str]) -> dict[tuple[int, int, int], int]:
    kinds: dict[str, list[int]] = {}
    for kind, board in enumerate(boards):
        kinds.setdefault(board, []).append(kind)
    place = {code: index for index, code in enumerate(plant.machine)}
    # A board has several kinds while a started lot keeps an older route. They need no setup.
    same = {
        (machine, *pair): 0
        for own in kinds.values()
        for pair in permutations(own, 2)
        for machine in place.values()
    }
    return same | {
        (place[code], *pair): min(plant.setup_seconds(code, old, new), np.iinfo(np.int32).max)
        for code, old, new in plant.setup_overrides
        for pair in product(kinds.get(old, ()), kinds.get(new, ()))
    }
