"""A short walk of `benchmarks.living_record`."""

import pytest

from benchmarks.living_audit import AuditError
from plant.models import Downtime
from scheduling.exchange.store import store
from scheduling.floor.operations import joined
from scheduling.plans.facts import FactReader
from tests.support import truth
from tests.support.events import reporting, send
from tests.support.living import machine, replan
from tests.support.plants import START, order, small_plant
from tests.support.truth import Truth, walk
from tests.support.walking import Walk

pytestmark = pytest.mark.django_db(transaction=True)


def test_the_record_stays_true_whatever_happens(tmp_path):
    steps = set(walk(0, 80, tmp_path))
    assert steps >= {"rack done", "late event", "outage", "restore"}


def test_the_walk_notices_a_record_that_ignores_the_facts(tmp_path, monkeypatch):
    monkeypatch.setattr(FactReader, "read", lambda reader: None)
    # These steps read their own report back, so they would fail before any check could.
    for name in ("count", "scrap", "delay"):
        monkeypatch.setattr(Walk, name, lambda life: None)
    with pytest.raises(AuditError):
        list(walk(0, 80, tmp_path))


def test_each_check_notices_its_kind_of_falsehood(tmp_path, clock, monkeypatch):
    boards = {"X": {"A": 60, "B": 90}}
    store(reporting(small_plant("A1 B1", boards, [order("O1", "X", 60)]), "B1"))
    replan()
    clock.advance(minutes=45)
    send("B1", 40)
    life = Walk(0, tmp_path)
    life.now = clock.now
    checks, timeline = Truth(life), truth.timeline
    assert not list(checks.faults())

    monkeypatch.setattr(truth, "timeline", lambda *window: joined(*[timeline(*window)] * 2))
    Downtime.objects.create(machine=machine("A1"), start=START)
    life.holds["O1"] = [[0, float("inf")]]
    checks.terms = dict.fromkeys(checks.terms, (1, ("A",)))
    faults = " ".join(checks.faults())
    for words in (
        "have passed it",
        "on a stopped machine",
        "is on hold",
        "operations without an event",
        "finished boards in racks",
        "racks wait behind",
        "was started as",
    ):
        assert words in faults
