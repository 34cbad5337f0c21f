"""How progress reports correct the state of the floor that the plan assumes."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from plant.spec import PlantSpec
from scheduling.floor.lots import by_progress, free_numbers, passed, resized
from scheduling.floor.operations import LotKey
from scheduling.floor.routings import Route
from scheduling.floor.state import Feeder, Floor, RackState


def apply_count(
    plant: PlantSpec,
    floor: Floor,
    key: LotKey,
    route: Route,
    racks: Sequence[RackState],
    process: str,
    boards: int,
    machines: Mapping[int, str],
) -> Floor:
    """Marks exactly `boards` boards of a lot as done at the process, most advanced racks first.

    A rack that is further than was assumed waits behind the machine planned for it, which
    `machines` gives by rack number, while that buffer has room. One that is not as far is set
    aside before the process. A count that ends inside a rack splits it.
    """
    before, through = (tuple(route[: route.index(process) + step]) for step in (0, 1))
    every = {rack.number: rack for rack in (*floor.racks.get(key, ()), *racks)}
    numbers, done = free_numbers(every.values()), set(passed(plant, route, racks, process))
    level = Counter(rack.buffer for _, rack in floor.placed())
    for rack in by_progress(racks):
        size = min(rack.size, boards)
        boards -= size
        if rack in done:
            ahead, behind = resized(rack, size), RackState(rack.number, rack.size - size, before)
        else:
            ahead = RackState(rack.number, size, through, finished=process == route[-1])
            behind = resized(rack, rack.size - size)
            buffer = rack.machine if rack.done == before and rack.machine else None
            buffer = buffer or machines.get(rack.number)
            if size and not ahead.finished and buffer and _has_room(plant, buffer, level[buffer]):
                ahead = ahead._replace(buffer=buffer)
                level[buffer] += 1
        every[rack.number] = ahead if size else behind
        if 0 < size < rack.size:
            number = next(numbers)
            every[number] = behind._replace(number=number)
    return floor.with_lots({key: every.values()})


def scrappable(
    plant: PlantSpec, route: Route, racks: Iterable[RackState], process: str
) -> list[RackState]:
    """The racks that have reached the process, in the order in which scrap is taken from them."""
    racks = list(racks)
    at_work = [r for r in racks if r.run_left and plant.machine[r.machine or ""].process == process]
    return by_progress(passed(plant, route, racks, process))[::-1] + at_work


def apply_scrap(
    plant: PlantSpec,
    floor: Floor,
    key: LotKey,
    route: Route,
    racks: Iterable[RackState],
    process: str,
    boards: int,
) -> Floor:
    """Removes boards that were lost at the process. The next plan makes them again."""
    every = {rack.number: rack for rack in floor.racks.get(key, ())}
    for rack in scrappable(plant, route, racks, process):
        lost = min(rack.size, boards)
        every[rack.number] = resized(rack, rack.size - lost)
        boards -= lost
    return floor.with_lots({key: every.values()})


def apply_feeder(floor: Floor, machine: str, board: str | None) -> Floor:
    """Sets the feeder for `board`, or empties it. A rack of another board is set aside."""
    for key, rack in floor.placed():
        if rack.machine == machine and key.board != board:
            racks = [each.set_aside() if each == rack else each for each in floor.racks[key]]
            floor = floor.with_lots({key: racks})
    feeders = {code: feeder for code, feeder in floor.feeders.items() if code != machine}
    return Floor(floor.racks, feeders | ({machine: Feeder(board)} if board else {}))


def _has_room(plant: PlantSpec, machine: str, level: int) -> bool:
    spec = plant.machine.get(machine)
    return spec is not None and (spec.buffer_racks is None or level < spec.buffer_racks)
