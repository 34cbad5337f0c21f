"""How a planner's count or scrap report changes the racks of a lot."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from plant.spec import PlantSpec
from scheduling.floor.lots import LotRacks, by_progress, free_numbers, passed, resized
from scheduling.floor.routings import Route
from scheduling.floor.state import RackState


def counted(
    plant: PlantSpec,
    route: Route,
    lot: LotRacks,
    process: str,
    boards: int,
    buffer_for: Callable[[RackState], str | None],
) -> Iterator[RackState]:
    """The racks after a count of `boards` boards at the process. They get their shares in turn.

    A rack that is further than was assumed waits in the buffer that `buffer_for` gives it. One that
    is not as far is set aside before the process. A count that ends inside a rack splits it.
    """
    before, through = (route[: route.index(process) + step] for step in (0, 1))
    numbers = free_numbers([*lot.wanted, *lot.spare])
    done = set(passed(plant, route, lot.wanted, process))
    for rack in lot.wanted:
        size = min(rack.size, boards)
        boards -= size
        if rack in done:
            ahead, behind = resized(rack, size), RackState(rack.number, rack.size - size, before)
        else:
            last = process == route[-1]
            buffer = buffer_for(rack) if size and not last else None
            ahead = RackState(rack.number, size, through, finished=last, buffer=buffer)
            behind = resized(rack, rack.size - size)
        yield ahead if size else behind
        if 0 < size < rack.size:
            yield behind._replace(number=next(numbers))


def scrappable(
    plant: PlantSpec, route: Route, racks: Sequence[RackState], process: str
) -> list[RackState]:
    """The racks that have reached the process, in the order in which scrap is taken from them."""
    at_work = [r for r in racks if r.run_left and plant.machine[r.machine or ""].process == process]
    return by_progress(passed(plant, route, racks, process))[::-1] + at_work


def scrapped(racks: Iterable[RackState], boards: int) -> Iterator[RackState]:
    """The racks after they have lost so many boards, in turn. The next plan makes those again."""
    for rack in racks:
        lost = min(rack.size, boards)
        boards -= lost
        yield resized(rack, rack.size - lost)
