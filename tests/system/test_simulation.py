"""The month of `benchmarks.living`, cut down to a few days of a small plant with tight buffers."""

from dataclasses import replace
from datetime import timedelta

import pytest

from benchmarks import living_audit
from benchmarks.living_month import Month
from scheduling.exchange.store import store
from scheduling.plans import history
from scheduling.runs.worker import work
from tests.support.plants import START, at, order, shift, small_plant, with_machine

pytestmark = pytest.mark.django_db(transaction=True)
BOARDS = {
    "X": {"A": 130, "B": 200, "C": 90},
    "Y": {"A": 220, "C": 140},
    "Z": {"B": 150, "C": 260},
}


@pytest.fixture
def month(clock):
    orders = [
        order(f"O{n}", "XYZ"[n % 3], 85 + 23 * n, due=at(20 + 9 * n), release=at(4 * n))
        for n in range(9)
    ]
    shifts = [shift("07:00", "23:00")]
    plant = small_plant(
        "A1 A2 B1 B2 C1 C2", BOARDS, orders, buffer_racks=2, changeover_minutes=15, shifts=shifts
    )
    store(with_machine(replace(plant, transfer_seconds=30), "B1", buffer_racks=0))
    return Month(START, lambda: work(500))


def test_every_event_leaves_a_verified_plan_and_no_rack_lost_or_made_twice(month):
    replans = list(month.live(timedelta(days=3), events=45, seed=1, search_every=4))
    events = {replan.event for replan in replans}
    assert events >= {"new order", "rush order", "cancelled order", "breakdown", "late report"}
    repairs = [replan.repaired for replan in replans]
    assert sum(each.moved_soon for each in repairs) < sum(each.runs_soon for each in repairs) / 4


def test_the_audit_notices_a_past_that_is_not_kept(month, monkeypatch):
    monkeypatch.setattr(history, "record", lambda past: None)
    with pytest.raises(living_audit.AuditError):
        list(month.live(timedelta(days=3), events=5, seed=1, search_every=9))
