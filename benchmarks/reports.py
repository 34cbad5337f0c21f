"""Times the Reports pages after a year of events on 45 machines.

    python -m benchmarks.reports [--days 365] [--boards-a-day 15000]

The year is the synthetic demo's past, made longer, and all its events take the real path. Pages
are requested in this process: first with nothing cached but the days' stored figures, and then
again. A time is the median CPU time.
"""

import argparse
import statistics
import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from unittest.mock import patch

from django.core.cache import cache
from django.test import Client
from django.utils import timezone

from benchmarks.scratch import scratch_installation

REPEATS = 5


def milliseconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return 1000 * (time.process_time() - started)


def measure(days: int, boards_a_day: int) -> None:
    from scheduling.demo import loading, past
    from scheduling.models.events import Event
    from scheduling.reports.summaries import summarise_past_days
    from scheduling.runs.worker import work
    from tablero.accounts.models import Role, User

    with patch.object(loading, "DAYS", days), patch.object(past, "BOARDS_A_DAY", boards_a_day):
        loading.load_demo()
    work(0)
    client = Client(headers={"Host": "localhost"})
    client.force_login(User.objects.create(username="manager", role=Role.MANAGER))

    def get(address: str) -> None:
        partial_page = {"HX-Request": "true"} if "figures" in address else {}
        if (status := client.get(address, headers=partial_page).status_code) != 200:
            raise RuntimeError(f"{address} answered {status}")

    print(f"{Event.objects.count():,} events in {days} days\n")
    print("| request | first, ms | again, ms |\n|---|---|---|")
    print(f"| storing every day's figures, once | {milliseconds(summarise_past_days):,.0f} | |")
    whole = f"?first={timezone.localdate() - timedelta(days)}"
    for address in (
        *("/reports/", f"/reports/{whole}", f"/api/v1/performance/{whole}"),
        *(f"/reports/report.xlsx{whole}", "/reports/times/", "/reports/times/?figures"),
    ):
        times = []
        for _ in range(REPEATS):
            cache.clear()
            times.append([milliseconds(partial(get, address)) for _request in range(2)])
        first, again = map(statistics.median, zip(*times, strict=True))
        print(f"| `{address}` | {first:,.0f} | {again:,.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--boards-a-day", type=int, default=15_000)
    options = parser.parse_args()
    with scratch_installation():
        measure(options.days, options.boards_a_day)


if __name__ == "__main__":
    main()
