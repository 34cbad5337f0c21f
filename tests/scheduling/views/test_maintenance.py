from datetime import timedelta
from uuid import uuid4

import pytest
from django.urls import reverse

from plant.models import Downtime, PlantSettings
from plant.services import downtime
from scheduling.models import Plan, PlanContent
from tests.support.living import replan
from tests.support.master import filled, machine
from tests.support.plants import at

pytestmark = pytest.mark.usefixtures("plant")


def page(code):
    return reverse("maintenance-machine", args=[machine(code).pk])


def statuses(client):
    processes = client.get(reverse("maintenance")).context["processes"]
    return {str(state.machine): state.status for _, states in processes for state in states}


def affected(client, code):
    return {each.order.number: each for each in client.get(page(code)).context["effect"].orders}


def test_tiles_follow_the_plan_the_downtime_and_the_shifts(maintenance, clock):
    replan()
    clock.advance(minutes=1)
    assert (statuses(maintenance)["A1"], statuses(maintenance)["B1"]) == ("running", "idle")
    maintenance.post(page("A1"), {"reason": "jam", "length": "30"})
    assert statuses(maintenance)["A1"] == "down"
    clock.advance(hours=10)
    assert statuses(maintenance)["A1"] == "unconfirmed"
    maintenance.post(reverse("maintenance-up", args=[machine("A1").pk]))
    assert set(statuses(maintenance).values()) == {"off-shift"}
    clock.advance(hours=15)
    assert statuses(maintenance)["A3"] == "service"


def test_a_breakdown_needs_a_reason_and_is_not_doubled(maintenance):
    assert "Choose a reason" in maintenance.post(page("B1"), {"length": "60"}).text
    for _ in range(2):
        maintenance.post(page("B1"), {"reason": "jam", "note": "left rail", "length": "60"})
    stored = machine("B1").downtime.values_list("kind", "start", "end", "reason")
    assert list(stored) == [("breakdown", at(0), at(1), "Jam: left rail")]


def test_a_breakdown_shows_its_orders_late_and_the_repair_shows_them_on_time(maintenance, clock):
    replan()
    maintenance.post(page("B1"), {"reason": "jam", "length": "240"})
    assert "as soon as the new plan is ready" in maintenance.get(page("B1")).text
    replan()
    orders = affected(maintenance, "B1")
    assert (orders["O1"].now_late, orders["O1"].was_here) == (True, True)
    assert not orders["O2"].now_late
    assert orders["O1"].delay > 3 * 3600
    clock.advance(minutes=5)
    maintenance.post(reverse("maintenance-up", args=[machine("B1").pk]))
    replan()
    assert affected(maintenance, "B1")["O1"].now_on_time


@pytest.mark.parametrize(("now_late", "listed"), [([], []), (["O2"], ["O2"])])
def test_an_order_that_only_the_search_moved_is_listed_if_it_is_late(maintenance, now_late, listed):
    replan()
    downtime.book(machine("B1"), at(200), at(201), "After all the work", None)
    replan()
    searched = Plan.objects.first()
    searched.pk, searched.key, searched.kind = None, uuid4(), Plan.Kind.IMPROVED
    searched.changes |= {"delays": {"O2": 7200}, "now_late": now_late}
    searched.save()
    PlanContent.objects.create(plan=searched, packed=PlanContent.objects.last().packed)
    assert list(affected(maintenance, "B1")) == listed


def test_tiles_follow_the_shifts_when_there_is_no_plan(maintenance, clock):
    assert set(statuses(maintenance).values()) == {"idle"}
    clock.advance(hours=10)
    assert set(statuses(maintenance).values()) == {"off-shift"}


def test_the_last_machine_down_until_further_notice_shows_unschedulable_orders(maintenance):
    replan()
    maintenance.post(page("B1"), {"reason": "head", "length": "open"})
    replan()
    assert [each.now_unschedulable for each in affected(maintenance, "B1").values()] == [True, True]
    assert "2 orders are now late or cannot be planned." in maintenance.get(page("B1")).text


def test_planned_work_is_typed_in_the_plants_time_with_an_end_or_a_length(maintenance):
    PlantSettings(pk=1, time_zone="America/Tijuana").save()
    url, work = reverse("downtime-add"), {"machine": machine("B1").pk, "start": "2027-01-04T09:00"}
    both = work | {"end": "2027-01-04T11:00", "hours": "1.5"}
    assert "not both" in maintenance.post(url, both).text
    assert "overlaps" not in maintenance.post(url, both | {"end": ""}, follow=True).text
    assert "overlaps" in maintenance.post(url, both | {"hours": ""}, follow=True).text
    stored = machine("B1").downtime.values_list("start", "end")
    assert list(stored) == [(at(10), at(11.5)), (at(10), at(12))]


def test_a_new_reason_does_not_undo_a_colleagues_extension(maintenance, clock):
    clock.advance(seconds=42)
    window = downtime.break_down(machine("B1"), "Jam", timedelta(hours=1), None)
    url = window.get_absolute_url()
    mine = filled(maintenance.get(url)) | {"reason": "Bent rail"}
    downtime.extend(window, timedelta(hours=1), None)
    refusal = maintenance.post(url, mine)
    assert "End: Mon 4 Jan 08:00 → Mon 4 Jan 09:00" in refusal.text
    maintenance.post(url, filled(refusal))
    window.refresh_from_db()
    assert (window.reason, window.seconds) == ("Bent rail", 7200)


def test_a_second_tap_on_an_extension_is_refused(maintenance):
    window = downtime.break_down(machine("B1"), "Jam", timedelta(hours=1), None)
    url, tap = reverse("downtime-extend", args=[window.pk]), {"length": "30", "version": "1"}
    maintenance.post(url, tap)
    assert "Not saved" in maintenance.post(url, tap, follow=True).text
    assert machine("B1").downtime.get().end == at(1.5)


def test_cancelling_twice_says_so(maintenance):
    url = reverse("downtime-cancel", args=[Downtime.objects.get().pk])
    maintenance.post(url)
    assert not Downtime.objects.exists()
    assert "already been cancelled" in maintenance.post(url, follow=True).text


def test_the_history_counts_overlapping_time_once(manager, clock):
    downtime.break_down(machine("B1"), "Jam", timedelta(hours=2), None)
    downtime.book(machine("B1"), at(1), at(3), "Service", None)
    assert manager.get(page("B1")).context["state"].back == at(3)
    clock.advance(days=2)
    shown = manager.get(page("B1")).context
    assert (shown["breakdowns"], shown["seconds_stopped"]) == (1, 3 * 3600)
    assert [window.reason for window in shown["page"]] == ["Service", "Jam"]


@pytest.mark.parametrize("month", ["2027-01", "", "0001-01", "soon"])
def test_the_calendar_shows_a_window_on_each_of_its_days(manager, month):
    downtime.book(machine("B1"), at(60), at(113), "Overhaul", None)
    days = manager.get(reverse("maintenance-calendar"), {"month": month}).context["days"]
    shown = [(day["date"].day, w.reason, *ends) for day in days for w, *ends in day["windows"]]
    assert shown == [
        (5, "Greasing", True, True),
        (6, "Overhaul", True, False),
        (7, "Overhaul", False, False),
        (8, "Overhaul", False, True),
    ]
