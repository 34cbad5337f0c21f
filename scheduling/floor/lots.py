"""Reconciles the racks on the floor with the current orders and the current plant."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from plant.spec import PlantSpec
from scheduling.floor.state import RackState


class LotRacks(NamedTuple):
    wanted: list[RackState]
    """The racks that make up the order, whether finished, started or not, sorted by number."""
    spare: list[RackState]
    """Racks beyond the order's quantity, or fully scrapped. They take no place on the floor."""


def reconcile(plant: PlantSpec, board: str, boards: int, started: Iterable[RackState]) -> LotRacks:
    """The most advanced racks serve the order, and new racks make up what they do not cover."""
    route = plant.route(board)
    racks = [rack for old in started if (rack := _fit_to_route(plant, route, old)).started]
    numbers = free_numbers(racks)
    wanted, spare = [], []
    for rack in by_progress(racks):
        size = min(rack.size, boards)
        if not size:
            spare.append(rack.set_aside())
        elif size == rack.size or rack.finished:
            wanted.append(rack)
        else:
            wanted.append(resized(rack, size))
            spare.append(RackState(next(numbers), rack.size - size, rack.done))
        boards -= size
    wanted += [RackState(next(numbers), size) for size in plant.rack_sizes(board, boards)]
    return LotRacks(sorted(wanted, key=lambda rack: rack.number), spare)


def by_progress(racks: Iterable[RackState]) -> list[RackState]:
    """Sorts racks so that the most advanced comes first."""

    def lag(rack: RackState) -> tuple[int, ...]:
        aside = not (rack.machine or rack.buffer)
        return (not rack.finished, -len(rack.done), not rack.run_left, aside, rack.number)

    return sorted(racks, key=lag)


def free_numbers(racks: Iterable[RackState]) -> Iterator[int]:
    used = {rack.number for rack in racks}
    return (number for number in count(1) if number not in used)


def resized(rack: RackState, size: int) -> RackState:
    """The rack with fewer boards. Its remaining processing time shrinks in proportion."""
    if not size:
        return RackState(rack.number, 0)
    return rack._replace(size=size, run_left=-(-rack.run_left * size // rack.size))


def next_stage(plant: PlantSpec, rack: RackState) -> int:
    """The index of the first process that comes after all those that the rack has passed."""
    stages = plant.stages
    return max((stages.index(code) + 1 for code in rack.done if code in stages), default=0)


def _fit_to_route(plant: PlantSpec, route: Sequence[str], rack: RackState) -> RackState:
    """Adjusts a started rack to its route and the machines, which may have changed since."""
    if rack.finished or not rack.size:
        return rack
    stage = next_stage(plant, rack)
    ahead = [process for process in route if plant.stages.index(process) >= stage]
    if rack.done and not ahead:
        return rack.set_aside()._replace(finished=True)
    place = plant.machine.get(rack.machine or rack.buffer or "")
    if place is None:
        return rack.set_aside()
    if rack.run_left:
        return rack if [place.process] == ahead[:1] else rack.set_aside()
    return rack if plant.stages.index(place.process) == stage - 1 else rack.set_aside()
