"""Breaks, overtime, crews and stock through the API."""

from plant.models import Crew, PlantSettings, Shift, Stock
from tests.support.plants import at


def test_a_new_plant_keeps_its_reels_on(db):
    assert PlantSettings.load().reels == "keep"


def test_a_shift_takes_a_break_and_machines(api):
    _, path = api.row("shifts")
    values = {"break_start": "11:00", "break_end": "11:30", "machines": ["a1", "B"]}
    assert api.change(path, values)["machines"] == ["A1", "B"]
    assert Shift.objects.get().seconds == 7.5 * 3600
    assert "inside the shift" in str(api.change(path, {"break_end": "16:00"}, 400))
    assert "Q7" in str(api.change(path, {"machines": ["Q7"]}, 400))


def test_deleting_a_machine_never_opens_its_overtime_to_all(api):
    hours = {"start": "2027-01-09T07:00", "end": "2027-01-09T12:00"}
    api("post", "overtime/", hours | {"machines": ["A2", "A3"]}, 201)
    api.delete(api.row("machines", code="A3")[1])
    assert api.row("overtime")[0]["machines"] == ["A2"]
    assert "Overtime" in str(api.delete(api.row("machines", code="A2")[1], 409))


def test_a_crews_sizes_follow_its_name_its_processes_and_its_shift(api):
    usual = api("post", "crews/", {"name": "Setters", "processes": ["A"], "size": 2}, 201)
    api("post", "crews/", {"name": "Setters", "size": 1, "shift": "Day"}, 201)
    other = {"name": "Others", "processes": ["B", "A"], "size": 1}
    assert "already has the crew Setters" in api.faults("post", "crews/", other)["processes"]
    api.change(f"crews/{usual['id']}/", {"name": "Front", "processes": ["A", "B"]})
    api.change(api.row("shifts")[1], {"name": "Early"})
    rows = Crew.objects.values_list("name", "processes", "shift")
    assert list(rows) == [("Front", ["A", "B"], ""), ("Front", ["A", "B"], "Early")]
    api.delete(f"crews/{usual['id']}/")
    assert not Crew.objects.exists()


def test_a_new_count_replaces_the_old_one_and_the_receipts_before_it(api, clock):
    for quantity, date in ((100, None), (50, at(1).isoformat()), (70, at(24).isoformat())):
        api("post", "stock/", {"component": "r1", "quantity": quantity, "date": date}, 201)
    clock.advance(hours=2)
    count = api("post", "stock/", {"component": "R1", "quantity": 90}, 201)
    rows = Stock.objects.values_list("component", "quantity", "counted")
    assert list(rows) == [("R1", 70, None), ("R1", 90, at(2))]
    clock.advance(hours=1)
    api.change(f"stock/{count['id']}/", {"quantity": 80})
    assert rows.last() == ("R1", 80, at(3))


def test_a_process_may_go_by_its_name(api):
    api.change(api.row("processes", code="A")[1], {"name": "Axial"})
    crew = api("post", "crews/", {"name": "Setters", "processes": ["axial"], "size": 1}, 201)
    values = {"code": "A9", "process": "AXIAL", "insertions_per_second": 1, "feeder_slots": 1}
    assert (crew["processes"], api("post", "machines/", values, 201)["process"]) == (["A"], "A")
