"""What a thousand replans do to the database's size and to the pages' speed.

    python -m benchmarks.growth PLANT_FOLDER --at 2027-01-04T07:00 [--solve-every 1]

Three scratch SQLite databases hold the same plant, on simulated clocks. One stays at its first
plan. The other two live through the same days and as many edits, but one is replanned once a day
and the other after every edit. So the first two differ by the days that have passed, and the last
two by the replans alone. Their pages are then requested in turns, in this process, --repeats
times. A time is the median CPU time, and a cost is the median ratio within a turn.

New orders replace those that finish, so that the plan stays about as large as it began. There is
no search. To save time, only one replan in --solve-every is the real repair and publication: the
others store a copy of the last plan as their own, and prune as a publication does.
"""

import argparse
import random
import sqlite3
import statistics
import time
import uuid
from collections.abc import Sequence
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path

from django.core.cache import cache
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Q
from django.test import Client
from django.utils import timezone

from benchmarks.scratch import scratch_installation
from benchmarks.today import add_plant_arguments

PAGES = (
    *("/", "/orders/", "/schedule/data/", "/wip/data/", "/display/", "/plan-status/"),
    *("/runs/", "/api/v1/kpis/"),
)
TARGET_MB = 300
MONTH = timedelta(days=28)


class Copy:
    """A copy of the database in use, with a clock of its own."""

    def __init__(self, file: Path) -> None:
        source = connections[DEFAULT_DB_ALIAS]
        with closing(sqlite3.connect(file)) as target:
            source.connection.backup(target)
        self.file, self.now, self.connection = file, timezone.now(), source.copy()
        self.connection.settings_dict["NAME"] = file

    def use(self) -> None:
        connections[DEFAULT_DB_ALIAS] = self.connection
        timezone.now = lambda: self.now

    @property
    def megabytes(self) -> float:
        return sum(f.stat().st_size for f in self.file.parent.glob(f"{self.file.name}*")) / 1e6


def edit(chance: random.Random, size: int) -> None:
    """For each order that has finished, repeat the earliest one a month later. Or enlarge one."""
    from scheduling.models import Order
    from scheduling.services.orders import save_order

    orders = Order.objects.with_plan()
    open_orders = orders.filter(Q(state__in=(Order.State.PLANNED, Order.State.IN_PROGRESS)))
    if (count := open_orders.count()) < size:
        made = orders.order_by("due")[orders.count() - size]
        order = Order(number=f"{made.number}+", tv_model=made.tv_model, board=made.board)
        order.quantity, order.due = made.quantity, made.due and made.due + MONTH
    else:
        order = open_orders[chance.randrange(count)]
        order.quantity += 1
    save_order(order, None)


def replan() -> None:
    from scheduling.models import Plan, Run
    from scheduling.runs import queue
    from scheduling.runs.publishing import publish
    from scheduling.selectors.live import read_live
    from solver import solve

    run, live = queue.claim(), read_live()
    assert run
    publish(run, live, solve(live.snapshot.problem, "repair"), Plan.Kind.REPAIR)
    queue.finish(run, Run.State.DONE)


def store_again() -> None:
    from scheduling.models import Plan, PlanContent, Run
    from scheduling.plans.pruning import prune
    from scheduling.runs import queue

    run = queue.claim()
    assert run
    with queue.locked() as revision:
        plan = Plan.objects.select_related("content")[0]
        packed = plan.content.packed
        plan.pk, plan.key, plan.run, plan.revision = None, uuid.uuid4(), run, revision
        plan.save()
        PlanContent.objects.create(plan=plan, packed=packed)
        prune()
    queue.finish(run, Run.State.DONE)


def grow(arguments: argparse.Namespace, folder: Path) -> list[Copy]:
    """The plant at its first plan, replanned once a day, and replanned after every edit."""
    from plant.files import read_plant
    from scheduling.exchange.store import store

    plant = read_plant(arguments.plant)
    start: datetime = arguments.at.replace(tzinfo=plant.zone)
    timezone.now = lambda: start
    store(plant, None)
    replan()
    first, daily, always = (Copy(folder / f"{name}.db") for name in ("first", "daily", "always"))
    edits, step = arguments.replans - 1, timedelta(days=arguments.days) / (arguments.replans - 1)
    a_day = max(round(timedelta(days=1) / step), 1)
    for copy, every in ((daily, a_day), (always, arguments.solve_every)):
        copy.use()
        chance = random.Random(0)
        for left in reversed(range(edits)):
            copy.now = start + step * (edits - left)
            edit(chance, len(plant.orders))
            if left % every == 0:
                replan()
            elif copy is always:
                store_again()
    return [first, daily, always]


def signed_in(copy: Copy) -> Client:
    from tablero.accounts.models import User

    copy.use()
    client = Client()
    client.force_login(User.objects.create(username="manager"))
    return client


def milliseconds(copy: Copy, client: Client, path: str) -> float:
    """CPU time, with nothing taken from the cache of whole answers."""
    copy.use()
    for _ in range(2):  # The first request reads back the plan that another copy has displaced.
        cache.clear()
        began = time.thread_time()
        answer = client.get(path, headers={"X-Live": "first"})
        assert answer.status_code == 200, path
    return 1000 * (time.thread_time() - began)


def report(copies: Sequence[Copy], days: float, repeats: int) -> None:
    from scheduling.models import Plan

    def row(*cells: str) -> None:
        print(f"| {' | '.join(cells)} |", flush=True)

    plans = []
    for copy in copies:
        copy.use()
        plans.append(Plan.objects.all()[0])
    later = (f"day {days:g}, {plan.pk:,} plans" for plan in plans[1:])
    row("", "day 0, 1 plan", *later, "cost of the days", "cost of the replans")
    row(*["---"] * 6)
    sizes = (f"{copy.megabytes:.1f} MB" for copy in copies)
    row(f"database (target: under {TARGET_MB} MB)", *sizes, "", "")
    row("operations in the plan", *(f"{plan.operations:,}" for plan in plans), "", "")
    visitors = [(copy, signed_in(copy)) for copy in copies]
    for path in PAGES:
        rounds = [[milliseconds(*visitor, path) for visitor in visitors] for _ in range(repeats)]
        times = [statistics.median(each) for each in zip(*rounds, strict=True)]
        ratios = [(daily / first, always / daily) for first, daily, always in rounds]
        costs = [f"{statistics.median(each) - 1:+.0%}" for each in zip(*ratios, strict=True)]
        row(f"`{path}`", *(f"{each:.1f} ms" for each in times), *costs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_plant_arguments(parser)
    parser.add_argument("--replans", type=int, default=1000)
    parser.add_argument("--days", type=float, default=10, help="over which they are spread")
    parser.add_argument("--solve-every", type=int, default=10, help="1 makes every replan real")
    parser.add_argument("--repeats", type=int, default=21, help="of each timing")
    arguments = parser.parse_args()
    with scratch_installation() as folder:
        report(grow(arguments, folder), arguments.days, arguments.repeats)


if __name__ == "__main__":
    main()
