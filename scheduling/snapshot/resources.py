"""The plant's feeders, hours, crews and stock, in the solver's terms."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from plant.spec import CrewSpec, MachineSpec, PlantSpec, ShiftSpec
from scheduling.floor import calendar
from scheduling.floor.calendar import Hours, epoch
from solver.engine.calendar import work_ceiling
from solver.model.problem import FOREVER, Crew, Feeder, Problem, Span

Receipts = tuple[tuple[int, int], ...]


def feeder(machine: MachineSpec, reels: tuple[str, ...]) -> Feeder:
    return Feeder(
        machine.feeder_slots,
        changeover_minutes=machine.changeover_minutes,
        reel_minutes=machine.reel_minutes,
        reels=reels,
    )


def stock(plant: PlantSpec, origin: int, taken: Mapping[str, int]) -> dict[str, Receipts]:
    """What is on hand, at time 0, and each later receipt. `taken` is what racks have used."""
    arrivals: dict[str, dict[int, int]] = defaultdict(lambda: defaultdict(int))
    for row in plant.stock:
        arrivals[row.component][max(epoch(row.date) - origin, 0) if row.date else 0] += row.quantity
    for component, quantities in arrivals.items():
        quantities[0] = max(quantities[0] - taken.get(component, 0), 0)
    return {component: tuple(sorted(each.items())) for component, each in arrivals.items()}


def with_hours(problem: Problem, plant: PlantSpec, origin: int) -> Problem:
    """The problem with the plant's hours and crews, for as long as any plan can last."""
    end = origin + _horizon(problem, plant, origin)
    crews = tuple(_crews(plant, origin, end))
    if not any(shift.days for shift in plant.shifts):
        return replace(problem, crews=crews) if crews else problem
    shifts = calendar.open_spans(plant, origin, end)
    closed = set(calendar.gaps(shifts, origin, end))
    off_shift: dict[object, tuple[Span, ...]] = {calendar.hours_of(plant, None): ()}
    machines = []
    for spec, machine in zip(plant.machines, problem.machines, strict=True):
        if (own := calendar.hours_of(plant, spec)) not in off_shift:
            gaps = _off_shift(plant, spec, origin, end)
            off_shift[own] = _from(origin, [gap for gap in gaps if gap not in closed])
        machines.append(replace(machine, off_shift=off_shift[own]))
    return replace(problem, shifts=_from(origin, shifts), machines=tuple(machines), crews=crews)


def hours(
    plant: PlantSpec, origin: int, until: int, downtime: Mapping[str, Sequence[Span]]
) -> Hours:
    """The calendar of a plan that ends at `until`, in seconds since the epoch."""
    if not any(shift.days for shift in plant.shifts):
        return Hours(None, downtime)
    # Look further, so that the last shift is whole.
    end = until + int(calendar.DAY.total_seconds())
    spans = [span for span in calendar.open_spans(plant, origin, end) if span[0] <= until]
    return Hours(spans, downtime, calendar.own_spans(plant, origin, end))


def crew_sizes(
    plant: PlantSpec, crew: CrewSpec, start: int, end: int
) -> Iterator[tuple[int, int, int]]:
    """The start, end and size of each span in which a crew's size is that of a shift."""
    for row in plant.crews:
        shifts = [shift for shift in plant.shifts if shift.name == row.shift]
        if row.name == crew.name and row.shift and shifts:
            spans = calendar.working_spans(shifts, plant.holidays, plant.zone, start, end)
            yield from ((opens, closes, row.size) for opens, closes in spans)


def _crews(plant: PlantSpec, origin: int, end: int) -> Iterator[Crew]:
    for crew in plant.crews:
        if not crew.shift:
            stages = tuple(i for i, process in enumerate(plant.stages) if process in crew.processes)
            sizes = [
                (a - origin, b - origin, n) for a, b, n in crew_sizes(plant, crew, origin, end)
            ]
            staffed = crew.size or any(size for _, _, size in sizes)
            # A crew loses its only people when the shift that they work in is deleted.
            yield Crew(stages, crew.size if staffed else 1, sizes=tuple(sizes))


def _off_shift(plant: PlantSpec, machine: MachineSpec, origin: int, end: int) -> list[Span]:
    """When a machine has neither a shift nor overtime. Without shifts, that lasts for ever."""
    has_shifts = any(shift.days for shift in calendar.hours_of(plant, machine)[0])
    spans = calendar.open_spans(plant, origin, end, machine)
    return calendar.gaps(spans, origin, end if has_shifts else origin + FOREVER)


def _from(origin: int, spans: Sequence[Span]) -> tuple[Span, ...]:
    return tuple((start - origin, end - origin) for start, end in spans)


def _horizon(problem: Problem, plant: PlantSpec, origin: int) -> int:
    """A time by which any plan ends: all work is done after the last thing that it can wait for."""
    events = [
        *(order.release for order in problem.orders),
        *(edge for machine in problem.machines for span in machine.downtime for edge in span),
        *(time for receipts in problem.stock.values() for time, _ in receipts),
        *(epoch(each.end) - origin for each in plant.overtime),
    ]
    start = origin + max(event for event in (0, *events) if event < FOREVER)
    groups: dict[tuple[ShiftSpec, ...], list[int]] = defaultdict(list)
    for index, machine in enumerate(plant.machines):
        groups[calendar.hours_of(plant, machine)[0]].append(index)
    work = {
        shifts: _most_work(problem, m) for shifts, m in groups.items() if shifts != plant.shifts
    }
    work[plant.shifts] = work_ceiling(problem)
    return max(_after(plant, shifts, start, seconds) for shifts, seconds in work.items()) - origin


def _most_work(problem: Problem, machines: Sequence[int]) -> int:
    """Working seconds for the most that any one of these machines could be given."""
    kinds = np.array([lot.kind for lot in problem.lots], dtype=np.int64)
    boards = np.array([sum(rack.size for rack in lot.racks) for lot in problem.lots])
    racks = np.array([len(lot.racks) for lot in problem.lots])
    most = 0.0
    for machine in machines:
        cycle = problem.board_seconds[kinds, machine]
        setup = np.array([problem.setup_time(machine, None, kind) for kind in kinds.tolist()])
        seconds = boards * cycle + racks * (1 + problem.transfer + setup)
        most = max(most, float(seconds[cycle >= 0].sum()))
    return int(most)


def _after(plant: PlantSpec, shifts: Sequence[ShiftSpec], start: int, seconds: int) -> int:
    """The end of the shift in which so many working seconds have passed since `start`."""
    for opens, closes in calendar.shifts_from(shifts, plant.holidays, plant.zone, start):
        seconds -= max(closes - max(opens, start), 0)
        start = max(start, closes)
        if seconds < 0:
            break
    return start
