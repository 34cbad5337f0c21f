"""Imports of downtime and stock into a plant that is running."""

import pytest

from plant.files import Answers
from plant.files.faults import Findings
from plant.files.formats.sources import Source
from plant.files.reading import open_sources
from plant.models import Downtime, Stock
from plant.services import downtime
from scheduling.exchange.exporting import export
from scheduling.exchange.importing import apply_import, preview
from tests.support.master import machine
from tests.support.plants import at

pytestmark = pytest.mark.usefixtures("plant")
STOCK = "component,quantity,date\n"


def load(name, data, replace=False):
    """Import a file, and return its warnings."""
    source = Source(name, data.encode() if isinstance(data, str) else data)
    contents = open_sources([source], Answers(), Findings())
    apply_import(preview(contents, replace=replace), None)
    return "\n".join(map(str, contents.findings.warnings))


def stops(code):
    return list(Downtime.objects.filter(machine__code=code).values_list("start", "end"))


def stock():
    return set(Stock.objects.values_list("quantity", "date", "counted"))


@pytest.mark.parametrize(("name", "replace"), [("downtime.csv", False), ("plant.zip", True)])
def test_an_export_made_during_a_breakdown_does_not_stop_the_machine_again(clock, name, replace):
    downtime.break_down(machine("A1"), "Jam", None, None)
    exported = export(name).content
    clock.advance(hours=1)
    downtime.bring_up(machine("A1"), None)
    assert "this downtime is over" in load(name, exported, replace)
    assert stops("A1") == [(at(0), at(1))]


def test_a_whole_plant_does_not_remove_downtime_that_has_happened(clock):
    exported = export("plant.zip").content
    downtime.break_down(machine("A1"), "Jam", None, None)
    clock.advance(hours=1)
    load("plant.zip", exported, replace=True)
    assert stops("A1") == [(at(0), None)]


def test_downtime_from_the_past_starts_now_and_only_once(clock):
    data = "machine,start,end\nA1,2027-01-04 05:00,\nA2,2027-01-04 05:00,2027-01-04 06:00\n"
    assert "starts now" in load("downtime.csv", data)
    assert (stops("A1"), stops("A2")) == ([(at(0), None)], [])
    clock.advance(hours=1)
    downtime.bring_up(machine("A1"), None)
    load("downtime.csv", data)
    assert stops("A1") == [(at(0), at(1))]


def test_an_end_that_has_passed_ends_the_downtime_now(clock):
    downtime.break_down(machine("A1"), "", None, None)
    clock.advance(hours=2)
    load("downtime.csv", "machine,start,end\nA1,2027-01-04 07:00,2027-01-04 08:00\n")
    assert stops("A1") == [(at(0), at(2))]


def test_the_same_count_keeps_its_time_and_a_new_one_includes_past_receipts(clock):
    load("stock.csv", STOCK + "R1,100,\nR1,50,2027-01-04 08:00\nR1,70,2027-01-05 07:00\n")
    stored = stock()
    assert stored == {(100, None, at(0)), (50, at(1), None), (70, at(24), None)}
    clock.advance(hours=2)
    load("stock.csv", "component,quantity\nr1,100\n")
    assert stock() == stored
    load("stock.csv", "component,quantity\nR1,90\n")
    assert stock() == {(90, None, at(2)), (70, at(24), None)}


def test_a_receipt_that_moves_is_not_counted_twice(clock):
    load("stock.csv", STOCK + "R1,100,\nR1,50,2027-01-04 08:00\nR1,70,2027-01-05 07:00\n")
    clock.advance(hours=2)
    load("receipts.csv", STOCK + "R1,70,2027-01-06 07:00\n")
    assert stock() == {(100, None, at(0)), (50, at(1), None), (70, at(48), None)}


def test_a_count_may_say_when_it_was_made(clock):
    load("stock.csv", "component,quantity,counted\nR1,100,2027-01-04 05:00\n")
    assert stock() == {(100, None, at(-2))}
