from dataclasses import replace

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from plant import limits, models
from plant.selectors.spec import stored_plant
from plant.services.downtime import break_down
from plant.services.editing import current_revision
from plant.spec import DowntimeSpec, TvModelSpec
from scheduling.exchange.store import store, stored_with_orders
from scheduling.models import Order
from tests.support.living import replan
from tests.support.master import filled, machine
from tests.support.plants import at

pytestmark = pytest.mark.usefixtures("plant")
KINDS = [
    *(models.Process, models.Machine, models.Board, models.TvFamily, models.TvModel),
    *(models.Shift, models.Holiday, models.CycleOverride, models.SetupOverride),
    *(models.Downtime, models.PlantSettings),
]
LISTS = [
    *("machines", "processes", "boards", "tv-models", "shifts", "changes"),
    *("maintenance", "maintenance-calendar"),
]


def form_of(row):
    has_page = isinstance(row, models.Machine | models.Board | models.TvModel)
    return row.get_absolute_url() + "edit/" * has_page


def board(code):
    return models.Board.objects.get(code=code)


def send(client, url, **typed):
    return client.post(url, filled(client.get(url)) | typed)


def test_every_form_saved_untouched_changes_nothing(planner):
    models.PlantSettings.load().save()
    revision = current_revision()
    for kind in KINDS:
        assert send(planner, form_of(kind.objects.first())).status_code == 302, kind
    assert current_revision() == revision


def test_a_product_is_entered_from_nothing(planner):
    send(planner, reverse("process-add"), code="SM", position=9)
    process = models.Process.objects.get(code="SM").pk
    speed = {"insertions_per_second": 2, "feeder_slots": 5, "load_seconds": 1}
    send(planner, reverse("machine-add"), code="SM-01", process=process, **speed)
    placements = "sm\tC 1\t4\r\n\r\nSM; 007; 6\r\na, r1, 2"
    send(planner, reverse("board-add"), code="NEW", rack_size=20, placements=placements)
    send(planner, reverse("tv-family-add"), code="G")
    family = models.TvFamily.objects.get(code="G").pk
    send(planner, reverse("tv-model-add"), code="G-1", family=family, boards="new, 2\nX 1")
    plant = stored_plant()
    assert plant.board["NEW"].placements == {"SM": {"C 1": 4, "007": 6}, "A": {"R1": 2}}
    assert plant.cycle_seconds("SM-01", "NEW") == 6
    assert plant.lots("G-1", 10) == {"NEW": 20, "X": 10}


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"placements": "A,R1,2\nQ,R1,2"}, "Line 2: There is no process “Q”."),
        ({"placements": "A,R1,1.000"}, "Line 1: “1.000” is not a whole number"),
        ({"placements": "A,R1"}, "Line 1: Give 3 values"),
        ({"placements": "A,R9,1\nA,r9,2"}, "r9 is listed twice at A."),
        ({"code": "x"}, "That code is taken."),
        ({"code": "tv"}, "cannot share a code"),
        ({"rack_size": 0}, "greater than or equal to 1"),
    ],
)
def test_a_bad_board_is_refused_with_the_cause(planner, typed, message):
    before = stored_plant(), models.Component.objects.count()
    page = send(planner, reverse("board-add"), **{"code": "NEW", "rack_size": 5} | typed)
    assert message in page.text
    assert (stored_plant(), models.Component.objects.count()) == before


def test_a_change_that_would_multiply_an_orders_racks_is_refused(planner, monkeypatch):
    monkeypatch.setattr(limits, "MAX_RACKS_PER_ORDER", 50)
    before = stored_plant()
    page = send(planner, form_of(board("X")), rack_size=1)
    assert "Order O1 would have 60 racks" in page.text
    page = send(planner, form_of(models.TvModel.objects.get()), boards="Y, 70")
    assert "Order O2 would have 70 racks" in page.text
    assert stored_plant() == before


def test_a_boards_page_says_why_a_machine_cannot_take_it(manager):
    def reasons(code):
        steps = manager.get(board(code).get_absolute_url()).context["steps"]
        return {str(line["machine"]): line["why_not"] for s in steps for line in s["machines"]}

    assert reasons("X") == {"A1": "", "A2": "", "A3": "Needs 2 feeder slots, has 1", "B1": ""}
    assert reasons("Y") == {"A1": "", "A2": "Excluded", "A3": ""}


def test_the_heat_map_has_computed_and_measured_changeovers(planner):
    send(planner, form_of(machine("A1")), changeover_minutes=10, reel_minutes=2)
    matrix = planner.get(machine("A1").get_absolute_url()).context["matrix"]
    assert (matrix["boards"], matrix["minutes"]) == (["X", "Y"], [[0, 7], [12, 0]])


@pytest.mark.parametrize(
    ("kind", "code", "uses"),
    [
        (models.Board, "X", ["Orders: O1", "TV models: TV"]),
        (models.TvModel, "TV", ["Orders: O2"]),
        (models.TvFamily, "F", ["TV models: TV"]),
        (models.Process, "B", ["Boards: X, Z", "Machines: B1"]),
        (models.Machine, "B1", ["Boards that no other machine can take: X, Z"]),
    ],
)
def test_deleting_what_is_in_use_is_refused_with_what_uses_it(planner, kind, code, uses):
    page = planner.post(kind.objects.get(code=code).get_absolute_url() + "delete/")
    assert list(map(str, page.context["uses"])) == uses
    assert kind.objects.filter(code=code).exists()


def test_a_machine_can_be_deleted_once_its_work_has_moved(planner):
    replan()
    url = reverse("machine-delete", args=[machine("A1").pk])
    assert "Orders with work on it" in planner.post(url).text
    break_down(machine("A1"), "Sold", None, None)
    replan()
    assert planner.post(url).status_code == 302
    assert "A1" not in stored_plant().machine
    assert {row.machine for row in replan().operations.rows()} == {"A2", "A3", "B1"}
    assert "Measured changeover A1: X → Y" in planner.get(reverse("changes"), {"q": "a1"}).text


def test_an_order_due_before_its_release_is_saved_once_that_is_confirmed(planner):
    dates = {"release": "2027-02-02T07:00", "due": "2027-02-01T07:00"}
    asked = send(planner, url := reverse("order-add"), number="N", item="X", quantity=5, **dates)
    assert "will be late" in asked.text
    assert "will be late" in planner.post(url, filled(asked)).text
    assert not Order.objects.filter(number="N")
    assert planner.post(url, filled(asked) | {"confirm": "on"}).status_code == 302
    url = reverse("order-edit", args=[Order.objects.get(number="N").pk])
    assert send(planner, url, quantity=6).status_code == 302


def test_a_new_order_that_was_due_a_year_ago_is_questioned(planner):
    asked = send(planner, reverse("order-add"), number="N", item="X", quantity=5, due="2026-01-08")
    assert "Check its year" in asked.text
    assert not Order.objects.filter(number="N")


def test_an_override_is_shown_beside_the_computed_time_and_questioned_if_it_adds_a_step(planner):
    stored = models.CycleOverride.objects.get()
    computed = replace(stored_plant(), cycle_overrides={}).cycle_seconds("A2", "X")
    assert computed != stored.seconds
    assert (
        f"calculated from the machine&#x27;s data is {computed:.1f} s"
        in planner.get(stored.get_absolute_url()).text
    )
    values = {"machine": machine("B1").pk, "board": models.Board.objects.get(code="Y").pk}
    asked = send(planner, reverse("cycle-override-add"), seconds=3, **values)
    assert ("adds the process" in asked.text, models.CycleOverride.objects.count()) == (True, 1)


def test_a_stale_form_shows_what_changed_and_keeps_both_edits(planner, administrator):
    url = form_of(machine("A1"))
    mine = filled(planner.get(url)) | {"model": "Mine"}
    send(administrator, url, feeder_slots=12)
    refusal = planner.post(url, mine)
    assert "administrator, Mon 4 Jan 07:00. Feeder slots: 10 → 12" in refusal.text
    assert machine("A1").model == ""
    assert planner.post(url, filled(refusal)).status_code == 302
    assert (machine("A1").model, machine("A1").feeder_slots) == ("Mine", 12)
    history = planner.get(machine("A1").get_absolute_url()).text
    assert "10 → 12" in history
    assert "– → Mine" in history


def test_a_stale_board_form_takes_the_other_persons_lists(planner, administrator):
    url = form_of(board("Y"))
    mine = filled(planner.get(url)) | {"name": "Mine"}
    send(administrator, url, placements="A,R7,5", excluded_machines=[machine("A3").pk])
    planner.post(url, filled(planner.post(url, mine)))
    plant = stored_plant()
    assert (plant.board["Y"].name, plant.board["Y"].placements) == ("Mine", {"A": {"R7": 5}})
    assert plant.exclusions == {("A3", "Y")}


def test_a_stale_delete_is_refused(planner, administrator):
    url = reverse("board-delete", args=[board("Z").pk])
    seen = filled(planner.get(url))
    send(administrator, form_of(board("Z")), name="Still wanted")
    assert "Name: Z → Still wanted" in planner.post(url, seen).text
    assert board("Z")


def test_settings_keep_only_options_that_the_algorithm_has(planner):
    url = reverse("plant-settings")
    page = send(planner, url, algorithm="ga-sbc", options="population = 1")
    assert "population: Give a whole number" in page.text
    send(planner, url, algorithm="ga-sbc", options="population = 40")
    assert models.PlantSettings.load().options == {"population": 40}
    asked = send(planner, url, algorithm="auto", time_zone="America/Tijuana")
    assert "will show other hours" in asked.text
    planner.post(url, filled(asked) | {"confirm": "on"})
    settings = models.PlantSettings.load()
    assert (settings.options, settings.time_zone) == ({}, "America/Tijuana")


def test_no_page_asks_more_of_the_database_for_a_larger_plant(manager, clock):
    def queries():
        replan()
        rows = [kind.objects.earliest("pk") for kind in KINDS]
        urls = [*map(reverse, LISTS), *(row.get_absolute_url() for row in rows)]
        counts = {}
        for url in [*urls, reverse("maintenance-machine", args=[machine("A3").pk])]:
            manager.get(url)
            with CaptureQueriesContext(connection) as asked:
                assert manager.get(url).status_code == 200
            counts[url] = len(asked)
        return counts

    models.PlantSettings.load().save()
    few, plant = queries(), stored_with_orders()
    codes = [f"ZZ{number}" for number in range(6)]
    store(
        replace(
            plant,
            machines=(*plant.machines, *(replace(plant.machines[0], code=c) for c in codes)),
            boards=(*plant.boards, *(replace(plant.boards[0], code=c) for c in codes)),
            tv_models=(*plant.tv_models, *(TvModelSpec(f"{c}T", c, {c: 1}) for c in codes)),
            cycle_overrides={**plant.cycle_overrides, **{("A1", c): 5.0 for c in codes}},
            setup_overrides={**plant.setup_overrides, **{("A1", "Y", c): 5.0 for c in codes}},
            downtime=(*plant.downtime, *(DowntimeSpec("A3", at(h), at(h + 1)) for h in (30, 40))),
        )
    )
    assert queries() == few


def test_a_board_without_a_route_must_be_confirmed_and_a_process_may_go_by_name(planner):
    models.Process.objects.filter(code="A").update(name="Axial")
    url, values = reverse("board-add"), {"code": "W", "rack_size": 5}
    assert "has no route" in send(planner, url, placements="", **values).text
    assert send(planner, url, placements="axial, R1, 3", **values).status_code == 302
    assert stored_plant().route("W") == ["A"]
    assert send(planner, form_of(board("W")), placements="", confirm="on").status_code == 302
    assert stored_plant().route("W") == []


def test_the_forms_of_crews_stock_and_breaks_store_what_is_typed(planner):
    shift = models.Shift.objects.get().get_absolute_url()
    send(planner, shift, break_start="11:00", break_end="11:30", machines=["A1", "B"])
    send(planner, reverse("crew-add"), name="Setters", size=2, processes=["A"])
    send(planner, reverse("crew-add"), name="Setters", size=1, shift="Day")
    assert (
        "No board uses" in send(planner, reverse("stock-entry-add"), component="Q", quantity=1).text
    )
    send(planner, reverse("stock-entry-add"), component="r1", quantity=5)
    plant = stored_plant()
    assert (plant.shifts[0].break_end.minute, plant.shifts[0].machines) == (30, ("A1", "B"))
    assert [(crew.processes, crew.size) for crew in plant.crews] == [(("A",), 2), (("A",), 1)]
    assert [(row.component, row.counted) for row in plant.stock] == [("R1", at())]
