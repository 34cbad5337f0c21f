"""Buffer levels over time, for the WIP charts (static/tablero/js/wip/levels.js) and the API."""

import numpy as np

from scheduling.floor.blocking import with_blocking
from scheduling.floor.operations import Operations, Wip
from scheduling.plans.record import current_plant
from scheduling.selectors.charts import ChartScope, Data, live_axes


def wip_chart_data(scope: ChartScope) -> Data:
    data = live_axes(scope)
    work = with_blocking(current_plant(), scope.operations)
    buffers = [_buffer(work, row["code"], data["origin"]) for row in data["machines"]]
    return data | {"buffers": buffers}


def _buffer(operations: Operations, machine: str, origin: int) -> Data:
    """One buffer's levels. Times are differences, and `blocked` alternates starts and ends."""
    work = operations.on_machine(machine)
    levels = work.wip(machine)
    blocked = work.take(work.leave > work.end)
    edges = np.column_stack((blocked.end, blocked.leave))[np.argsort(blocked.end)].ravel()
    return {
        "at": np.diff(levels.times, prepend=origin).tolist(),
        "racks": levels.racks.tolist(),
        "boards": levels.boards.tolist(),
        "blocked": np.diff(edges, prepend=origin).tolist(),
    }


def levels_between(wip: Wip, start: int, end: int) -> list[dict[str, int]]:
    levels = [{"at": start, "racks": 0, "boards": 0}]
    for at, racks, boards in zip(*(column.tolist() for column in wip), strict=True):
        if at <= start:
            levels[0] |= {"racks": racks, "boards": boards}
        elif at < end:
            levels.append({"at": at, "racks": racks, "boards": boards})
    return levels
