"""Stores each order's chance of being on time. It is simulated beside a replan, not inside it."""

from concurrent.futures import Future, ThreadPoolExecutor, wait

from scheduling.floor.calendar import instant
from scheduling.models import Forecast
from scheduling.models.chances import SAFE, Chance
from scheduling.runs.queue import locked
from scheduling.snapshot.snapshot import Snapshot
from solver import FOREVER, Solution

Chances = dict[str, tuple[float | None, int | None]]
"""By order number: its chance of being on time, and its safe end in seconds since the epoch."""


class Forecaster:
    """Simulates the newest published plan on a thread of its own. Only its caller stores."""

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(1, thread_name_prefix="forecast")
        self._newest: tuple[Snapshot, Solution] | None = None
        self._running: Future[Chances] | None = None

    def note(self, snapshot: Snapshot, solution: Solution) -> None:
        """Notes a published plan. It waits for `advance`, since another repair may follow."""
        self._newest = snapshot, solution

    def advance(self, seconds: float = 0) -> bool:
        """Starts what is noted and stores what ends in `seconds`. Returns whether all is stored."""
        if self._running is None and self._newest:
            self._running, self._newest = self._pool.submit(_chances, *self._newest), None
        if self._running and wait([self._running], seconds).done:
            ended, self._running = self._running, None
            _store(ended.result())
        return self._running is None and self._newest is None


def _chances(snapshot: Snapshot, solution: Solution) -> Chances:
    if (forecast := solution.forecast) is None:
        return {}
    rows = zip(
        snapshot.orders, forecast.on_time.tolist(), forecast.ends(SAFE).tolist(), strict=True
    )
    return {
        order.number: (
            chance if order.due else None,
            snapshot.origin + end if end < FOREVER else None,
        )
        for order, chance, end in rows
        if end >= 0
    }


def _store(chances: Chances) -> None:
    if not (chances or Chance.objects.exists()):
        return
    with locked():
        planned = Forecast.objects.filter(settled=False).values_list("order__number", "pk")
        rows = []
        for number, pk in planned:
            if number in chances:
                on_time, end = chances[number]
                safe_end = None if end is None else instant(end)
                rows.append(Chance(forecast_id=pk, on_time=on_time, safe_end=safe_end))
        Chance.objects.all().delete()
        Chance.objects.bulk_create(rows)
