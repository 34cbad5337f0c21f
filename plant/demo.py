"""A synthetic TV plant: six processes, 45 machines, 11 families and orders for 500,000 boards.

Its shape follows section 1.2 of Yaurima's thesis (UABC, 2008). Every figure is invented.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise
from random import Random
from typing import NamedTuple
from zoneinfo import ZoneInfo

from plant.spec import (
    BoardSpec,
    CrewSpec,
    DowntimeSpec,
    HolidaySpec,
    MachineSpec,
    OrderSpec,
    OvertimeSpec,
    PlantSpec,
    ProcessSpec,
    ShiftSpec,
    StockSpec,
    TvModelSpec,
)

ZONE = ZoneInfo("America/Tijuana")
BOARDS_ORDERED = 500_000
FIRST_DUE_HOUR, LAST_DUE_HOUR = 60, 480
"""In working hours from now, so that the load is the same whenever the demo starts."""
RUSH_HOURS = {11: 7, 38: 10, 83: 8}
"""The orders whose parts come late, and the working hours that this leaves them."""
SCREENS = (13, 14, 19, 20, 21, 24, 25, 27, 29, 32, 36)
NO_NIGHTS = ("RD-01",)
"""The machines that have no night shift."""
CREWS = (
    CrewSpec("Front", ("EY", "JV"), 2),
    CrewSpec("Axial", ("AX", "AV"), 4),
    CrewSpec("Axial", ("AX", "AV"), 3, "Night"),
    CrewSpec("Radial", ("RD", "SM"), 4),
    CrewSpec("Radial", ("RD", "SM"), 3, "Night"),
)
DEMO_VARIABILITY = {
    "standard_error_percent": 5,
    "run_noise_percent": 10,
    "setup_noise_percent": 20,
    "hours_between_failures": 200,
    "repair_hours": 0.75,
}
SCARCE_COMPONENTS = 6
RECEIPT_HOURS = (40, 150, 260)
"""When scarce components arrive, in working hours from now."""
COVER_HOURS = 30
"""The stock before a receipt covers the orders that are due until this long after it."""


class Line(NamedTuple):
    """A process and its machines, which come in three generations."""

    name: str
    machines: int
    speed: float
    slots: tuple[int, int, int]
    components: int


LINES = {
    "EY": Line("Eyelet", 4, 1.6, (4, 4, 6), 8),
    "JV": Line("Jumper", 6, 5.2, (2, 2, 3), 5),
    "AX": Line("Axial", 8, 3.1, (60, 80, 80), 300),
    "AV": Line("Variable axial", 9, 2.4, (60, 80, 120), 300),
    "RD": Line("Radial", 12, 1.7, (40, 64, 80), 280),
    "SM": Line("Surface mount", 6, 3.3, (40, 60, 60), 200),
}


class Kind(NamedTuple):
    name: str
    rack_size: int
    steps: dict[str, tuple[int, int]]
    """Process -> typical distinct components and insertions."""


MAIN = Kind(
    "Main board",
    50,
    {"EY": (2, 22), "JV": (2, 115), "AX": (52, 118), "AV": (55, 105), "RD": (50, 100)}
    | {"SM": (34, 116)},
)
SHARED = {
    "PSU": Kind(
        "Power supply",
        100,
        {"EY": (2, 10), "JV": (1, 56), "AX": (35, 58), "AV": (34, 55), "RD": (30, 48)},
    ),
    "NECK": Kind("Tube neck", 200, {"JV": (1, 24), "AX": (18, 26), "RD": (17, 23)}),
    "JACK": Kind("Jacks", 200, {"JV": (1, 24), "AV": (17, 22), "RD": (16, 21), "SM": (12, 22)}),
    "PANEL": Kind("Front panel", 200, {"AV": (9, 11), "RD": (8, 10)}),
}


def demo_plant(now: datetime, seed: int = 0) -> PlantSpec:
    """The same plant and order book for a seed, dated from the day of `now`."""
    random = Random(seed)
    today = now.astimezone(ZONE).date()
    families = [_family(random, screen) for screen in SCREENS]
    plant = PlantSpec(
        time_zone=ZONE.key,
        transfer_seconds=40,
        processes=tuple(
            ProcessSpec(code, line.name, position)
            for position, (code, line) in enumerate(LINES.items(), 1)
        ),
        machines=tuple(_machines(random)),
        boards=tuple(board for boards, _ in families for board in boards),
        tv_models=tuple(model for _, models in families for model in models),
        shifts=_shifts(),
        reels="keep",
        crews=CREWS,
        holidays=(HolidaySpec(today + timedelta(17), "Plant holiday"),),
    )
    hours = _working_hours(plant, now)
    plant = replace(
        plant,
        exclusions=frozenset(_exclusions(random, plant)),
        orders=tuple(_orders(random, plant, hours)),
        downtime=tuple(_downtime(random, plant, now)),
    )
    holiday = plant.holidays[0].date
    overtime = OvertimeSpec(_local(holiday, 7), _local(holiday, 15), ("RD", "SM"), "Catch up")
    return replace(plant, overtime=(overtime,), stock=tuple(_stock(random, plant, now, hours)))


def _shifts() -> tuple[ShiftSpec, ...]:
    night = []
    for process, line in LINES.items():
        codes = [_machine_code(process, index) for index in range(line.machines)]
        working = [code for code in codes if code not in NO_NIGHTS]
        night += [process] if working == codes else working
    week = tuple(range(7))
    return (
        ShiftSpec("Day", week, time(7), time(15), time(11), time(11, 20)),
        ShiftSpec("Evening", week, time(15), time(23)),
        ShiftSpec("Night", week, time(23), time(7), machines=tuple(night)),
    )


def _machine_code(process: str, index: int) -> str:
    return f"{process}-{index + 1:02}"


def _machines(random: Random) -> Iterator[MachineSpec]:
    for process, line in LINES.items():
        for index in range(line.machines):
            generation = index % 3
            speed = line.speed * (1 + 0.29 * generation) * random.uniform(0.95, 1.05)
            yield MachineSpec(
                code=_machine_code(process, index),
                process=process,
                model=f"{line.name} Mk {generation + 1}",
                insertions_per_second=round(speed, 2),
                load_seconds=random.choice((2.5, 3.0, 3.5, 4.0)),
                feeder_slots=line.slots[generation],
                buffer_racks=random.randint(2, 8),
                changeover_minutes=random.choice((10.0, 15.0, 20.0)),
                reel_minutes=random.choice((1.0, 1.5, 2.0)),
            )


def _family(random: Random, screen: int) -> tuple[list[BoardSpec], list[TvModelSpec]]:
    """Each model has its own main board. A family's boards draw on the same reels."""
    reels = {
        process: random.sample(range(1, line.components + 1), min(line.components, 85))
        for process, line in LINES.items()
    }

    def board(code: str, kind: Kind) -> BoardSpec:
        placements = {
            process: _placements(random, process, reels[process], *typical)
            for process, typical in kind.steps.items()
        }
        return BoardSpec(code, f"{kind.name}, {screen} inch", kind.rack_size, placements)

    shared = {prefix: board(f"{prefix}-{screen}", kind) for prefix, kind in SHARED.items()}
    boards, models = list(shared.values()), []
    for letter in "ELSX"[: random.randint(3, 4)]:
        main = board(f"MB-{screen}{letter}", MAIN)
        extras = [shared[prefix] for prefix in ("JACK", "PANEL") if random.random() < 0.55]
        parts = {part.code: 1 for part in (main, shared["PSU"], shared["NECK"], *extras)}
        boards.append(main)
        models.append(TvModelSpec(f"T{screen}-{letter}", f"T{screen}", parts))
    return boards, models


def _placements(
    random: Random, process: str, reels: list[int], components: int, insertions: int
) -> dict[str, int]:
    count = max(1, round(components * random.uniform(0.68, 1.32)))
    count = min(count, LINES[process].slots[-1])
    chosen = sorted(random.sample(reels[: count + count // 4 + 1], count))
    placed = {f"{process}-R{reel:03}": 1 for reel in chosen}
    extra = round(insertions * random.uniform(0.78, 1.22)) - count
    for component in random.choices(list(placed), k=max(0, extra)):
        placed[component] += 1
    return placed


def _exclusions(random: Random, plant: PlantSpec) -> Iterator[tuple[str, str]]:
    """About one pair in ten, always leaving a board two machines."""
    for board in plant.boards:
        for process in plant.route(board.code):
            machines = plant.eligible(board.code, process)
            random.shuffle(machines)
            yield from ((machine, board.code) for machine in machines[2:] if random.random() < 0.14)


def _working_hours(plant: PlantSpec, now: datetime) -> list[datetime]:
    """The start of each one in the next six weeks. The plant stops only for its holidays."""
    first = now.astimezone(UTC).replace(minute=0, second=0, microsecond=0)
    closed = {holiday.date for holiday in plant.holidays}
    day_start = timedelta(hours=plant.shifts[0].start.hour)
    hours = (first + timedelta(hours=ahead) for ahead in range(42 * 24))
    return [h for h in hours if h >= now and (h.astimezone(ZONE) - day_start).date() not in closed]


def _orders(random: Random, plant: PlantSpec, hours: list[datetime]) -> Iterator[OrderSpec]:
    """Due dates follow the boards ordered so far, so the load is even over the weeks."""
    boards = index = 0
    while boards < BOARDS_ORDERED:
        model = random.choice(plant.tv_models)
        quantity = 25 * round(random.triangular(6, 66, 12))
        due = FIRST_DUE_HOUR + (LAST_DUE_HOUR - FIRST_DUE_HOUR) * boards // BOARDS_ORDERED
        release = due - RUSH_HOURS.get(index, random.randint(85, 170))
        priority = random.choices((1, 2, 5), (12, 5, 3))[0]
        boards, index = boards + quantity * len(model.boards), index + 1
        yield OrderSpec(
            number=f"DEMO-{5000 + index}",
            item=model.code,
            quantity=quantity,
            release=hours[release] if release > 0 else None,
            due=hours[due] + timedelta(hours=1),
            priority=priority,
        )


def _downtime(random: Random, plant: PlantSpec, now: datetime) -> Iterator[DowntimeSpec]:
    hour = now.astimezone(UTC).replace(minute=0, second=0, microsecond=0)
    yield DowntimeSpec("RD-06", hour, hour + timedelta(hours=50), "Insertion head", "breakdown")
    for machine in random.sample(plant.machines, 12):
        start = _local(now.astimezone(ZONE).date() + timedelta(random.randint(1, 26)), 9)
        end = start + timedelta(hours=random.choice((2, 3, 5)))
        yield DowntimeSpec(machine.code, start, end, "Preventive maintenance")


def _stock(
    random: Random, plant: PlantSpec, now: datetime, hours: list[datetime]
) -> Iterator[StockSpec]:
    """A few components arrive just in time. The last receipt leaves plenty for new orders."""
    needs: dict[str, list[tuple[datetime, int]]] = defaultdict(list)
    for order in plant.orders:
        for board, boards in plant.lots(order.item, order.quantity).items():
            for component, insertions in plant.components(board, "RD").items():
                needs[component].append((order.due or now, boards * insertions))
    common = sorted(code for code, uses in needs.items() if len(uses) > len(plant.orders) // 8)
    for component in sorted(random.sample(common, SCARCE_COMPONENTS)):
        dates = [None, *(hours[hour] for hour in RECEIPT_HOURS)]
        totals = [
            sum(count for due, count in needs[component] if due <= hours[hour + COVER_HOURS])
            for hour in RECEIPT_HOURS
        ]
        totals.append(5 * sum(count for _, count in needs[component]))
        for arrives, (before, after) in zip(dates, pairwise([0, *totals]), strict=True):
            counted = None if arrives else now.replace(microsecond=0)
            yield StockSpec(component, 100 * ((after - before) // 100 + 1), arrives, counted)


def _local(day: date, hour: int) -> datetime:
    return datetime.combine(day, time(hour), ZONE).astimezone(UTC)
