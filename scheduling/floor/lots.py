"""Reconciles the racks on the floor with the current orders and the current plant."""

from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

from plant.spec import PlantSpec
from scheduling.floor.routings import Route, Terms
from scheduling.floor.state import RackState


class LotRacks(NamedTuple):
    wanted: list[RackState]
    """The racks that make up the order, whether finished, started or not, sorted by number."""
    spare: list[RackState]
    """Racks beyond the order's quantity, or fully scrapped. They take no place on the floor."""


def reconcile(plant: PlantSpec, board: str, terms: Terms, started: Iterable[RackState]) -> LotRacks:
    """The most advanced racks serve the order, and new racks make up what they do not cover."""
    boards, route = terms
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


def boards_in(racks: Iterable[RackState]) -> int:
    return sum(rack.size for rack in racks)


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


def steps_ahead(plant: PlantSpec, route: Route, rack: RackState) -> Route:
    """The processes of the route that the rack has yet to pass."""
    if rack.finished:
        return ()
    if not rack.done:
        return route
    if rack.done[-1] in route:
        return route[route.index(rack.done[-1]) + 1 :]
    # A planner has given the lot a route without the rack's last process.
    later = plant.stages[next_stage(plant, rack) :]
    return tuple(process for process in route if process in later)


def passed(
    plant: PlantSpec, route: Route, racks: Iterable[RackState], process: str
) -> list[RackState]:
    """The racks that are done at a process of the route."""
    return [rack for rack in racks if process not in steps_ahead(plant, route, rack)]


def _fit_to_route(plant: PlantSpec, route: Route, rack: RackState) -> RackState:
    """Adjusts a started rack to its route and the machines, which may have changed since."""
    if rack.finished or not rack.size:
        return rack
    ahead = steps_ahead(plant, route, rack)
    if rack.done and route and not ahead:
        return rack.set_aside()._replace(finished=True)
    place = plant.machine.get(rack.machine or rack.buffer or "")
    if place is None or (rack.machine and place.process not in route):
        return rack.set_aside()
    fits = (place.process,) == (ahead[:1] if rack.run_left else rack.done[-1:])
    return rack if fits else rack.set_aside()
