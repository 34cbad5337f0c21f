"""What is left of the stock: each count, plus its receipts, less what racks have taken since."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime

import numpy as np

from plant.spec import PlantSpec
from scheduling.floor.calendar import epoch
from scheduling.floor.operations import Operations, Result
from scheduling.models import Report
from scheduling.models.events import Event
from scheduling.plans.reading import timeline

Step = tuple[str, str, str]
"""An order, a board and a process."""


def taken_since_counts(plant: PlantSpec, now: datetime) -> Counter[str]:
    """How many of each limited component racks have taken between its count and now."""
    groups: dict[datetime, set[str]] = defaultdict(set)
    for component, since in _counted_at(plant, now).items():
        if since < now:
            groups[since].add(component)
    taken = Counter[str]()
    work = timeline(min(groups), now) if groups else Operations()
    for since, components in groups.items():
        boards = boards_started(work, epoch(since), epoch(now))
        _add_reports(plant, boards, since)
        taken.update({c: n for c, n in parts_for(plant, boards).items() if c in components})
    return taken


def boards_started(work: Operations, start: int, end: int) -> Counter[Step]:
    """The boards of the racks that start a process in a window. An abandoned try is left out."""
    work = work.take((work.start >= start) & (work.start < end) & (work.result != Result.NOTHING))
    steps, step = np.unique(work.lot * len(work.processes) + work.process, return_inverse=True)
    boards = Counter[Step]()
    for key, count in zip(steps.tolist(), np.bincount(step, work.boards).tolist(), strict=True):
        lot, process = divmod(key, len(work.processes))
        boards[(*work.lots[lot], work.processes[process])] += int(count)
    return boards


def parts_for(plant: PlantSpec, boards: Counter[Step]) -> Counter[str]:
    """How many of each limited component so many boards take at each step."""
    limited, parts = {row.component for row in plant.stock}, Counter[str]()
    for (_order, board, process), count in boards.items():
        components = plant.components(board, process) if board in plant.board else {}
        for component in limited.intersection(components):
            parts[component] += count * components[component]
    return +parts


def _counted_at(plant: PlantSpec, now: datetime) -> dict[str, datetime]:
    """When each component was counted. One that never was had none before its first receipt."""
    receipts = sorted(((r.date, r.component) for r in plant.stock if r.date), reverse=True)
    counts = sorted((r.counted or now, r.component) for r in plant.stock if not r.date)
    return {component: when for when, component in (*receipts, *counts)}


def _add_reports(plant: PlantSpec, boards: Counter[Step], since: datetime) -> None:
    """Add the boards that machines reported as scrap, and people's corrections to the counts."""
    scrap = Event.objects.counted().filter(at__gte=since, scrap__gt=0).order_by()
    for order, board, process, lost in scrap.values_list("order", "board", "process", "scrap"):
        boards[order, board, process] += lost
    for (order, board, process), change in _corrections(since):
        boards[order, board, process] += change
        route = plant.route(board) if change > 0 else []
        # Boards that turn out to have passed this process have passed the earlier ones too.
        for earlier in route[: route.index(process)] if process in route else ():
            step = order, board, earlier
            boards[step] = max(boards[step], boards[order, board, process])


def _corrections(since: datetime) -> Iterator[tuple[Step, int]]:
    """The boards that counts have added. One that lowers takes its operations back by itself."""
    counts = Report.objects.filter(kind=Report.Kind.PROGRESS, at__gte=since).order_by("pk")
    for order, board, process, boards, assumed in counts.values_list(
        "order__number", "board__code", "process__code", "boards", "assumed"
    ):
        yield (order, board, process), max((boards or 0) - (assumed or 0), 0)
