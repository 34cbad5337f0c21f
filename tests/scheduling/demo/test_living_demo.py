from datetime import UTC, datetime

from django.utils import timezone

from plant.demo import ZONE
from scheduling.demo import loading
from scheduling.demo.live import simulate_floor
from scheduling.demo.loading import load_demo
from scheduling.models import Order
from scheduling.models.events import Event
from scheduling.reports.report import report_on
from scheduling.selectors.live import planned_floor
from tests.support.events import reporting, send
from tests.support.living import change_settings, planned, replan, stored
from tests.support.plants import order, small_plant

SUNDAY_EVENING = datetime(2027, 1, 10, 21, 30, tzinfo=ZONE).astimezone(UTC)


def test_on_a_sunday_evening_the_demo_has_a_past_and_goes_on_working(clock, monkeypatch):
    monkeypatch.setattr(loading, "DAYS", 4)
    clock.now = SUNDAY_EVENING
    assert load_demo()
    timezone.activate(ZONE)
    change_settings(algorithm="edd")
    replan()
    assert sum(bool(rack.buffer) for _lot, rack in planned_floor().placed()) > 10
    report = report_on(None, None)
    assert report.simulated
    assert [0.7 < day.attainment < 1.1 for day in report.trend] == [True] * 5
    assert Order.objects.in_state(Order.State.DONE).count() > 10
    assert report.totals.on_time > 0.6
    for _turn in range(3):
        clock.advance(minutes=20)
        simulate_floor()
    since = Event.objects.filter(at__gt=SUNDAY_EVENING, kind="end")
    assert len(set(since.values_list("machine", flat=True))) > 15
    assert set(Event.objects.values_list("source", "cause")) == {("simulated", "")}


def small_demo(clock):
    plant = small_plant(
        "A1 A2 B1",
        orders=[order("O1", "X", 95), order("O2", "Y", 60)],
        buffer_racks=1,
        changeover_minutes=5,
    )
    planned(reporting(plant, "A1 A2 B1"))
    change_settings(is_demo=True)
    send("B1", 0, kind="setup-end", source="simulated")


def test_the_simulated_floor_makes_every_order_once_however_seldom_it_runs(clock):
    small_demo(clock)
    for minutes in (1, 3, 9, 2, 45, 7, 600):
        clock.advance(minutes=minutes)
        simulate_floor()
        simulate_floor()
    replan()
    assert (stored("O1").state, stored("O2").state) == ("done", "done")
    ends = Event.objects.filter(kind="end")
    assert sum(ends.values_list("boards", flat=True)) == 2 * 155
    assert not Event.objects.unsettled()


def test_the_simulation_leaves_a_machine_to_a_person_who_reports_for_it(clock):
    small_demo(clock)
    send("A1", 0, kind="setup-start")
    clock.advance(hours=1)
    simulate_floor()
    assert Event.objects.filter(machine="A1").count() == 1
    assert Event.objects.filter(machine="A2", kind="end").exists()


def test_a_real_plant_is_never_simulated(clock):
    small_demo(clock)
    change_settings(is_demo=False)
    clock.advance(hours=1)
    simulate_floor()
    assert Event.objects.count() == 1
