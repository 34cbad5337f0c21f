"""Outside a transaction, requests share the record and its parts. None of them may go stale."""

from datetime import timedelta

import pytest
from django.db import transaction

from plant.services.downtime import break_down
from scheduling.plans.record import floor_record
from scheduling.services.events import withdraw_event
from tests.support.events import reporting, send
from tests.support.living import add_order, change_order, machine, planned, replan, rows
from tests.support.plants import order, small_plant

pytestmark = [pytest.mark.postgres, pytest.mark.django_db(transaction=True)]


@pytest.fixture(autouse=True)
def _floor(clock):
    planned(reporting(small_plant("A1 B1", None, [order(quantity=90)]), "A1"))


def test_the_shared_record_is_the_one_that_is_derived_from_nothing(clock):
    def content(record):
        facts = record.facts
        return rows(record.operations), record.floor(), record.standings, facts.terms, facts.halts

    for step in (
        lambda: send("A1", 10),
        lambda: withdraw_event(send("A1", 20)),
        lambda: add_order("O2"),
        lambda: send("A1", 40, order="O2"),
        lambda: change_order(quantity=70),
        lambda: break_down(machine("B1"), "Jam", timedelta(hours=1), None),
        replan,
        lambda: send("A1", 30),
        lambda: change_order(status="on-hold"),
    ):
        clock.advance(minutes=10)
        floor_record()
        step()
        shared = floor_record()
        with transaction.atomic():
            assert content(shared) == content(floor_record())


def test_a_page_that_runs_into_the_next_second_derives_the_record_once(clock):
    clock.advance(seconds=0.9)
    first = floor_record()
    clock.advance(seconds=0.2)
    assert floor_record() is first
    clock.advance(seconds=0.9)
    assert floor_record().now == first.now + 2
