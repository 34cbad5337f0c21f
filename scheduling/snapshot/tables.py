"""The solver's tables of routes, cycle times and setups, for some of a plant's boards."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from plant.spec import PlantSpec


def route_table(plant: PlantSpec, boards: Sequence[str]) -> NDArray[np.bool_]:
    visits = [plant.visits(board, stage) for board in boards for stage in plant.stages]
    return np.array(visits, dtype=np.bool_).reshape(len(boards), len(plant.stages))


def cycle_table(plant: PlantSpec, boards: Sequence[str]) -> NDArray[np.float64]:
    seconds = [
        -1.0 if plant.obstacle(machine, board) else plant.cycle_seconds(machine, board)
        for board in boards
        for machine in plant.machine
    ]
    return np.array(seconds, dtype=np.float64).reshape(len(boards), len(plant.machines))


def setup_table(plant: PlantSpec, boards: Sequence[str]) -> NDArray[np.int32]:
    kinds = len(boards)
    table = np.zeros((len(plant.machines), kinds + 1, kinds), dtype=np.int32)
    reels = {process: _new_reels(plant, process, boards) for process in plant.stages}
    for index, machine in enumerate(plant.machines):
        counts = reels[machine.process]
        # A board that needs more reels than the feeder has slots never runs on the machine.
        most = min(int(counts.max(initial=0)), machine.feeder_slots)
        seconds = [plant.changeover_seconds(machine.code, n) for n in range(most + 1)]
        table[index] = np.minimum(seconds, np.iinfo(np.int32).max)[np.minimum(counts, most)]
    kind = {board: index for index, board in enumerate(boards)}
    place = {code: index for index, code in enumerate(plant.machine)}
    for code, old, new in plant.setup_overrides:
        if old in kind and new in kind:
            table[place[code], kind[old], kind[new]] = plant.setup_seconds(code, old, new)
    table[:, range(kinds), range(kinds)] = 0
    return table


def _new_reels(plant: PlantSpec, process: str, boards: Sequence[str]) -> NDArray[np.int64]:
    """The reels to load, indexed by [old board, new board]. The last row is the empty feeder."""
    users: dict[str, list[int]] = {}
    for index, board in enumerate(boards):
        for component in plant.components(board, process):
            users.setdefault(component, []).append(index)
    needs = np.zeros((len(boards) + 1, len(users)), dtype=np.float32)
    for column, rows in enumerate(users.values()):
        needs[rows, column] = 1
    return np.asarray((1 - needs) @ needs[:-1].T, dtype=np.int64)
