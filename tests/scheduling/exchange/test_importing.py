"""Imports into the database, through the page, the API and `tablero load`."""

import io
import re
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from plant.files.formats.writing import plant_pages, xlsx_bytes
from plant.models import Change
from plant.services.editing import current_revision
from scheduling.exchange import store as storing
from scheduling.exchange.store import store, stored_with_orders
from scheduling.models import Forecast, Order, Plan, Run
from tablero.management.commands import load as load_command
from tests.support.living import Clock, replan
from tests.support.plants import at, order, small_plant
from tests.support.reading import EXAMPLE, ORDERS, local

pytestmark = [pytest.mark.django_db, pytest.mark.postgres]
NEW = ORDERS + "N1,MAIN-21,5,,2027-04-13,1\n"


def workbook(plant):
    return xlsx_bytes(plant_pages(plant))


def upload(data, name="orders.csv"):
    return SimpleUploadedFile(name, data.encode() if isinstance(data, str) else data)


def send(client, data, **fields):
    """As the page's script does."""
    return client.post("/import/", {"files": upload(data), **fields}, HTTP_HX_REQUEST="true")


def agreement(response):
    return re.search(r'name="apply" value="(\w+)"', response.text)[1]


def post(client, data, **fields):
    return client.post("/api/v1/imports/", {"files": upload(data), **fields})


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.setattr(load_command, "back_up_to_data_folder", lambda reason: reason)

    def run(data, *options):
        (tmp_path / "given").write_bytes(data.encode() if isinstance(data, str) else data)
        call_command("load", tmp_path / "given", *options, stdout=(said := io.StringIO()))
        return said.getvalue()

    return run


def test_a_plant_is_stored_by_one_edit_and_one_run(load, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        load(workbook(EXAMPLE))
    assert stored_with_orders() == EXAMPLE
    assert (current_revision(), [run.edits for run in Run.objects.all()]) == (1, [1])


def test_the_same_file_again_changes_nothing(load):
    load(workbook(EXAMPLE))
    changes = Change.objects.count()
    assert "Nothing to change" in load(workbook(EXAMPLE))
    assert (current_revision(), Change.objects.count()) == (1, changes)


def test_every_table_can_be_changed_and_plans_are_kept(load):
    store(EXAMPLE)
    replan()
    [main, supply] = EXAMPLE.boards
    changed = replace(
        EXAMPLE,
        transfer_seconds=9,
        boards=(replace(main, placements={"AX": {"R-1K": 3}}), replace(supply, rack_size=7)),
        tv_models=(replace(EXAMPLE.tv_models[0], family="Flat", boards={"MAIN-21": 2}),),
        exclusions=frozenset({("AX-2", "POWER-21")}),
        cycle_overrides={("AX-2", "MAIN-21"): 1.125},
        setup_overrides={},
        shifts=(replace(EXAMPLE.shifts[1], days=(5, 6)),),
        orders=(replace(EXAMPLE.orders[0], status="on-hold"), EXAMPLE.orders[1]),
        downtime=(replace(EXAMPLE.downtime[0], end=None, kind="breakdown"),),
    )
    load(workbook(changed))
    assert stored_with_orders() == changed
    assert Plan.objects.exists()


def test_another_plant_takes_the_stored_ones_place_after_a_backup(load):
    store(EXAMPLE)
    replan()
    other = small_plant(orders=[order()])
    assert "this was a dry run" in load(workbook(other), "--dry-run")
    assert stored_with_orders() == EXAMPLE
    assert "Backed up to before-load" in load(workbook(other))
    assert (stored_with_orders(), Plan.objects.count()) == (other, 0)


def test_orders_that_a_whole_plant_lacks_are_cancelled_and_the_floor_is_kept(load, monkeypatch):
    clock, orders = (
        Clock(monkeypatch),
        [order("MADE", "X", 10), order("LEFT", "X", 10, release=at(50))],
    )
    store(small_plant(orders=orders))
    replan()
    clock.advance(hours=5)
    later = workbook(small_plant(orders=[order("NEW")]))
    load(later)
    states = dict(Order.objects.with_plan().values_list("number", "state"))
    assert states == {"MADE": "done", "LEFT": "cancelled", "NEW": "planned"}
    assert Plan.objects.exists()
    assert "Nothing to change" in load(later)


def test_an_upload_backs_up_the_plant_that_it_discards(
    planner, transactional_db, settings, tmp_path
):
    settings.DATA_DIR = tmp_path
    store(EXAMPLE)
    assert post(planner, workbook(small_plant()), mode="replace").json()["discards_plant"]
    (backup,) = tmp_path.glob("backups/*before-import*")
    with closing(sqlite3.connect(backup)) as file:
        assert file.execute("SELECT count(*) FROM scheduling_order").fetchone() == (2,)


def test_a_misspelt_field_of_an_upload_imports_nothing(planner):
    store(EXAMPLE)
    assert post(planner, NEW, dryrun=True).json()["details"][0]["path"] == "dryrun"
    assert stored_with_orders() == EXAMPLE


def test_orders_due_before_their_release_are_imported_with_a_warning(planner):
    store(EXAMPLE)
    rows = [f"N{n},MAIN-21,5,2027-02-02,2027-02-01\n" for n in range(25)]
    text = "number,item,quantity,release,due,priority\nOK,MAIN-21,5,2027-02-02,2027-02-02\n"
    first, *others, last = post(planner, text + "".join(rows)).json()["warnings"]
    assert first["path"].endswith(".3.number")
    assert "will be late" in first["message"]
    assert (len(others), last["message"], Order.objects.count()) == (19, "… and 5 more.", 28)


def test_a_command_names_the_option_that_settles_a_file(load):
    store(EXAMPLE)
    text = "Ticket,item,quantity,due\nN1,MAIN-21,5,05/06/2027"
    options = ["--table=orders", "--column=orders.number=Ticket"]
    with pytest.raises(CommandError, match="--date-order day-first"):
        load(text, *options)
    load(text, *options, "--date-order=day-first")
    assert Order.objects.get(number="N1").due == local(2027, 6, 6)


def test_a_failure_half_way_leaves_nothing(load, monkeypatch):
    monkeypatch.setattr(storing, "_write_tv_models", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        load(workbook(EXAMPLE))
    assert (stored_with_orders().machines, current_revision()) == ((), 0)


def test_the_page_stores_only_what_was_previewed(planner):
    store(EXAMPLE)
    shown = send(planner, NEW + "EXAMPLE-1,TV-21A,700,,2027-01-16 16:00,1")
    assert '<del class="muted">600</del> → <strong>700</strong>' in shown.text
    assert "the data changed after the preview" in send(planner, NEW, apply=agreement(shown)).text
    assert stored_with_orders() == EXAMPLE
    assert send(planner, NEW, apply=agreement(send(planner, NEW)))["HX-Redirect"] == "/data-check/"
    assert Change.objects.get(label="N1").actor == planner.user


def test_one_bad_cell_keeps_the_good_rows_out_and_is_no_markup(planner):
    store(EXAMPLE)
    shown = send(planner, NEW + "N2,<b>,5,,,", apply="anything")
    assert "<td>&lt;b&gt;</td>" in shown.text
    assert stored_with_orders() == EXAMPLE


def test_times_are_not_taken_for_utc_before_a_zone_is_chosen(planner):
    assert "The plant has no time zone yet" in send(planner, NEW).text


def test_a_started_order_keeps_its_item(planner):
    store(small_plant(orders=[order()]))
    replan()
    Forecast.objects.update(start=local(2020, 1, 1))
    assert "This cannot be changed from “X”" in send(planner, "number,item\nO1,Y").text


def test_the_api_previews_applies_and_repeats(planner):
    store(EXAMPLE)
    answers = [post(planner, NEW, dry_run=dry).json() for dry in (True, False, False)]
    assert [(each["applied"], each["tables"][0]["added"]) for each in answers] == [
        *((False, 1), (True, 1), (False, 0))
    ]


def test_the_api_names_bad_cells_and_open_questions(planner):
    store(EXAMPLE)
    response = post(planner, ORDERS + "N1,MAIN-21,many,,05/06/2027,1")
    assert response.status_code == 400
    assert "orders.csv.2.quantity" in response.text
    assert "day-first | month-first" in response.text


@pytest.mark.parametrize("role", ["maintenance", "manager"])
def test_only_planners_import(client_of, role):
    client = client_of(role)
    assert [send(client, NEW).status_code, post(client, NEW).status_code] == [403, 403]
    assert client.post("/demo/clear/").status_code == 403
