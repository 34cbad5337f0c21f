"""Checks that hold for every page that a link leads to, in any app."""

import pytest
from django.core.cache import cache
from django.db import connection
from django.test.utils import CaptureQueriesContext

from plant.spec import TvModelSpec
from scheduling.exchange.store import store
from tests.support.crawling import crawl
from tests.support.living import replan
from tests.support.plants import at, order
from tests.support.screens import line

pytestmark = pytest.mark.postgres
ALWAYS = {"overview", "orders", "schedule", "schedule-data", "wip-data", "dispatch", "display"}


def plan_plant(size):
    machines = " ".join(f"{process}{n}" for n in range(size) for process in "AB")
    models = [TvModelSpec(f"TV-{n}", f"F{n}", {"X": 1, "Y": 2}) for n in range(size)]
    orders = [order(f"N{n}", f"TV-{n // 2}", 10, due=at(n)) for n in range(2 * size)]
    store(line(machines, tv_models=models, orders=orders))
    replan()


def queries(client, addresses):
    counts = {}
    for route, address in addresses.items():
        cache.clear()
        with CaptureQueriesContext(connection) as captured:
            client.get(address, headers={"X-Live": "first"} if route == "display" else {})
        counts[route] = len(captured)
    return counts


def test_no_page_makes_more_queries_for_a_larger_plant(clock, administrator):
    plan_plant(2)
    addresses = crawl(administrator)
    before = queries(administrator, addresses)
    plan_plant(8)
    after = queries(administrator, addresses)
    # A row that a page did not have before may cost one look-up. One for each row would be six.
    assert not {r: (before[r], count) for r, count in after.items() if count > before[r] + 3}


def test_no_link_leads_a_manager_to_a_page_that_is_refused(planned, manager):
    assert crawl(manager).keys() >= ALWAYS | {"order", "order-data", "machine-plan-data"}


def test_every_page_opens_with_no_plant_and_with_no_plan(clock, manager):
    assert crawl(manager).keys() >= ALWAYS
    store(line())
    assert crawl(manager).keys() >= ALWAYS | {"order", "order-data"}
