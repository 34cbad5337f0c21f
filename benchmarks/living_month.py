"""Lives through the stored plant's month on a simulated clock, auditing after every event."""

import threading
import time
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple
from unittest.mock import patch

from django.db import transaction
from django.db.models.signals import post_save
from django.utils import timezone

from benchmarks.living_audit import Audit, AuditError
from benchmarks.living_events import Events
from scheduling.models import Plan, Run
from scheduling.plans.diff import Changes, compare
from scheduling.plans.reading import view_of
from scheduling.runs.queue import cancel_replan, request_replan

POLL_SECONDS = 0.1


class Replan(NamedTuple):
    event: str
    latency: float
    """Seconds from the start of the edit until the quick repair is committed."""
    repaired: Changes
    searched: Changes | None
    """What the repair and the search changed together, if the search was let run."""
    searched_after: float


class Month:
    """`work` does the queued run. Leave it out where a worker takes runs from the broker."""

    def __init__(self, start: datetime, work: Callable[[], None] = lambda: None) -> None:
        self.now, self.work = start, work
        self.searching = True
        self.published: list[float] = []
        self.news = threading.Event()

    def live(
        self, length: timedelta, events: int, seed: int, search_every: int
    ) -> Iterator[Replan]:
        """The runs of all but one event in `search_every` are cancelled after their repair."""
        post_save.connect(self._on_plan, Plan)
        with patch.object(timezone, "now", lambda: self.now):
            start, life, audit = self.now, Events(seed), Audit()
            request_replan("manual")
            self._see_through()
            times = sorted(life.chance.sample(range(int(length.total_seconds())), events))
            for count, seconds in enumerate(times, 1):
                self.now = start + timedelta(seconds=seconds)
                self.searching = count % search_every == 0
                replan = self._replan(life)
                audit.check()
                yield replan
        post_save.disconnect(self._on_plan, Plan)

    def _replan(self, life: Events) -> Replan:
        before = Plan.objects.all()[0]
        old = view_of(before)
        self.published.clear()
        event = life.happen()
        self._see_through()
        times = [each - life.began for each in self.published or [time.perf_counter()]]
        repair = Plan.objects.filter(pk__gt=before.pk).last()
        repaired = Changes(**repair.changes) if repair else Changes()
        searched = compare(old, view_of(Plan.objects.all()[0])) if self.searching else None
        return Replan(event, times[0], repaired, searched, times[-1])

    def _see_through(self) -> None:
        self.work()
        while (run := Run.objects.defer("trace")[0]).is_active:
            self.news.wait(POLL_SECONDS)
            self.news.clear()
        if run.state == Run.State.FAILED:
            raise AuditError(f"the run failed: {run.detail}")

    def _on_plan(self, instance: Plan, created: bool, **_: Any) -> None:
        def committed() -> None:
            self.published.append(time.perf_counter())
            if instance.run and not self.searching:
                cancel_replan(instance.run, None)
            self.news.set()

        if created:
            transaction.on_commit(committed)
