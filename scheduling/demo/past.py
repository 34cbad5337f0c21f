"""Invents the demo's last two weeks: orders, breakdowns, what was planned, and what happened."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import count, groupby
from random import Random

from plant.reasons import BREAKDOWN_REASONS, PLANNED_REASONS
from plant.spec import DowntimeSpec, OrderSpec, PlantSpec
from scheduling.demo.simulation import Done, Simulation, Task
from scheduling.floor.calendar import DAY, epoch, instant
from scheduling.floor.ledger import Entry, as_operations
from scheduling.floor.operations import LotKey, Operations, Result
from scheduling.floor.worktime import WorkTimes, plant_hours, rack_seconds
from scheduling.snapshot.standards import standard_setups

DAYS = 14
BOARDS_A_DAY = 15_000
HOURS_BETWEEN_FAILURES, REPAIR_HOURS = 190, 1.3
SCRAPPING_LOTS = 0.15
REMAKE_AFTER_LOTS = 4
"""Boards lost after a lot's first process are made again so many lots later."""
SETUP_WEIGHT = 3
"""In the choice of a machine, an hour of setup weighs as much as ending so many hours later."""
ON_TIME_SHARE = 0.9
HEAD_START, HEAD_START_PACE = timedelta(hours=30), 2
"""The plant's own orders begin this long ago, at this many times the pace, to fill the floor."""
HOUR = 3600
Period = tuple[datetime, datetime]


@dataclass(frozen=True)
class Past:
    orders: Sequence[OrderSpec]
    """Those that the plant did not have."""
    downtime: Sequence[DowntimeSpec]
    steps: Sequence[Done]
    planned: dict[Period, Operations]
    """For each shift, what standard times promised at its start."""


def invent_past(plant: PlantSpec, shifts: Sequence[Period], now: datetime) -> Past:
    """Live through these shifts, as far as `now`."""
    random, start = Random(0), shifts[0][0]
    orders = list(_orders(random, plant, start, now))
    own = {order.number for order in plant.orders}
    downtime = list(_downtime(random, plant, start, now))
    window = epoch(start), epoch(now + 2 * DAY)
    stopped = replace(plant, downtime=(*plant.downtime, *downtime))
    foreseen = replace(plant, downtime=tuple(s for s in stopped.downtime if s.kind == "planned"))
    floor = Simulation(plant, WorkTimes(plant_hours(stopped, *window)), window[0])
    for machine, queue in _queues(random, plant, orders).items():
        floor.machines[machine].queue = queue
    clocks = WorkTimes(plant_hours(foreseen, *window))
    steps, planned = [], {}
    for shift in shifts:
        expected = floor.as_planned(clocks).run_until(epoch(shift[1]))
        planned[shift] = _operations(plant, expected, epoch(shift[0]))
        steps += floor.run_until(epoch(min(shift[1], now)))
    orders = list(_with_due_dates(random, [o for o in orders if o.number not in own], steps, floor))
    return Past(orders, downtime, _without_most_starts(steps), planned)


def _without_most_starts(steps: Sequence[Done]) -> list[Done]:
    """Keep only the starts of the racks in progress. Like a station's, the others are inferred."""
    last = {step.machine: step for step in steps}
    return [step for step in steps if step.kind != "start" or step is last[step.machine]]


def _orders(
    random: Random, plant: PlantSpec, start: datetime, end: datetime
) -> Iterator[OrderSpec]:
    """Release orders at an even rate, with a few at once so that the floor fills.

    The last are the plant's own first orders, so that the past adds no load to its month.
    """
    boards, numbers = -BOARDS_A_DAY // 3, count(4001)
    own = (order for order in plant.orders if order.release is None)
    while (release := start + DAY * max(boards, 0) / BOARDS_A_DAY) < end + DAY:
        order = next(own, None) if release > end - HEAD_START else None
        pace = 1 if order is None else HEAD_START_PACE
        if order is None:
            item, quantity = random.choice(plant.tv_models).code, 25 * random.randint(10, 50)
            order = OrderSpec(number=f"DEMO-{next(numbers)}", item=item, quantity=quantity)
        boards += sum(plant.lots(order.item, order.quantity).values()) // pace
        yield replace(order, release=release.replace(second=0, microsecond=0))


def _downtime(
    random: Random, plant: PlantSpec, start: datetime, end: datetime
) -> Iterator[DowntimeSpec]:
    """The reasons are presets, which every reader sees in their own language."""
    for machine in plant.machine:
        at = start
        while True:
            at += timedelta(minutes=round(60 * random.expovariate(1 / HOURS_BETWEEN_FAILURES)))
            if random.random() < 0.15:
                stop = DowntimeSpec(machine, at, at + timedelta(hours=2), PLANNED_REASONS[0])
            else:
                minutes = 10 + round(60 * random.expovariate(1 / REPAIR_HOURS))
                reason = random.choices(list(BREAKDOWN_REASONS.values()), (8, 5, 3, 2, 1, 1))[0]
                stop = DowntimeSpec(
                    machine, at, at + timedelta(minutes=minutes), reason, "breakdown"
                )
            if (at := stop.end or end) >= end - timedelta(hours=1):
                break
            yield stop


def _queues(
    random: Random, plant: PlantSpec, orders: Sequence[OrderSpec]
) -> dict[str, deque[Task]]:
    """Give each lot the machines that should end it first.

    Every machine takes lots in the same order, so full buffers cannot cause a deadlock.
    """
    batches: list[tuple[float, list[Task], dict[str, Task]]] = []
    for order in orders:
        for board, boards in plant.lots(order.item, order.quantity).items():
            lot, release = LotKey(order.number, board), epoch(order.release or instant(0))
            sizes = enumerate(plant.rack_sizes(board, boards), 1)
            racks = [Task(lot, number, size, 0, release) for number, size in sizes]
            scrapping, turn = {}, len(batches)
            if random.random() < SCRAPPING_LOTS:
                process, lost = random.choice(plant.route(board)), random.randint(2, 24)
                scrapping[process] = racks[0]._replace(scrap=lost, remake=len(racks) + 1)
                remake = Task(lot, len(racks) + 1, lost, 0, is_remake=True)
                batches.append((turn + REMAKE_AFTER_LOTS, [remake], {}))
            batches.append((turn, racks, scrapping))
    queues: dict[str, list[Task]] = {code: [] for code in plant.machine}
    free, loaded = dict.fromkeys(plant.machine, 0), dict[str, str]()
    for _turn, racks, scrapping in sorted(batches, key=lambda batch: batch[0]):
        board, ready, flowing = racks[0].lot.board, racks[0].not_before, 0
        for process in plant.route(board):
            ends, costs = {}, {}
            for code in plant.eligible(board, process):
                setup = plant.setup_seconds(code, loaded.get(code), board)
                rack = rack_seconds(plant, code, board, racks[0].boards)
                first = max(free[code] + setup, ready) + rack
                ends[code] = max(first + rack * (len(racks) - 1), flowing + rack), first
                costs[code] = ends[code][0] + SETUP_WEIGHT * setup
            machine = min(costs, key=costs.__getitem__)
            flowing, ready = ends[machine]
            free[machine], loaded[machine] = flowing, board
            opening = scrapping.get(process, racks[0])
            queues[machine] += [opening, *racks[1:]]
            racks = [racks[0]._replace(boards=opening.boards - opening.scrap), *racks[1:]]
    return {code: deque(_with_setups(plant, code, queue)) for code, queue in queues.items()}


def _with_setups(plant: PlantSpec, machine: str, queue: Sequence[Task]) -> Iterator[Task]:
    runs = [list(run) for _board, run in groupby(queue, lambda task: task.lot.board)]
    setups = standard_setups(plant, machine, [run[0].lot.board for run in runs])
    for run, setup in zip(runs, setups, strict=True):
        yield from (run[0]._replace(setup=setup), *run[1:])


def _operations(plant: PlantSpec, steps: Sequence[Done], start: int) -> Operations:
    """The racks that these steps end. Work that began earlier counts from `start`."""
    began: dict[tuple[str, str], int] = {}
    entries = []
    last = {board: plant.route(board)[-1] for board in {step.task.lot.board for step in steps}}
    for at, kind, machine, task in steps:
        began[machine, kind] = at
        if kind == "end":
            run, process = began.pop((machine, "start"), start), plant.machine[machine].process
            times = began.pop((machine, "setup-start"), run), run, at, at, at
            result = Result.FINISHED if process == last[task.lot.board] else Result.PASSED
            entries.append(
                Entry(task.lot, task.rack, task.boards, process, machine, *times, result)
            )
    return as_operations(entries)


def _with_due_dates(
    random: Random, orders: Sequence[OrderSpec], steps: Sequence[Done], floor: Simulation
) -> Iterator[OrderSpec]:
    """Date each order from its end, so that most were on time and those in progress can be."""
    ends = {step.task.lot.order: step.at for step in steps}
    unfinished = {task.lot.order for each in floor.machines.values() for task in each.queue}
    for order in orders:
        release = epoch(order.release or instant(0))
        if order.number in unfinished:
            due = max(floor.now, release) + random.randint(26, 50) * HOUR
        else:
            spare = (
                random.randint(2, 20) if random.random() < ON_TIME_SHARE else -random.randint(1, 3)
            )
            due = max(ends[order.number] + spare * HOUR, release + HOUR)
        yield replace(order, due=instant(due - due % HOUR))
