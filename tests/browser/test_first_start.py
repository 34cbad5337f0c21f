"""From an empty installation to a first plan, in the browser alone."""

from datetime import date, timedelta
from pathlib import Path

from django.utils import timezone
from playwright.sync_api import expect

from plant.files import read_plant
from plant.files.example import example_plant
from plant.models import PlantSettings
from scheduling.exchange.store import store
from scheduling.models import Order
from scheduling.plans.export import plan_csv
from scheduling.plans.reading import current_view
from scheduling.plans.view import PlanView
from scheduling.snapshot.snapshot import Snapshot
from solver import solve
from tablero.accounts import first_start
from tests.support.browser import assert_accessible
from tests.support.spreadsheets import spanish_sheets, xlsx

PASSWORD = "solder-paste-7"
PLANT = example_plant("America/Tijuana", date(timezone.now().year + 1, 4, 11))


def test_a_workbook_saved_the_spanish_way_gives_the_clean_plants_plan(page_of, worker, tmp_path):
    page = page_of(None, timezone_id="America/Tijuana")
    page.goto(f"/welcome/{first_start.key()}/")
    page.get_by_label("User name").fill("admin")
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_label("Password confirmation").fill(PASSWORD)
    page.get_by_label("Password confirmation").press("Enter")
    expect(page.get_by_label("Time zone")).to_have_value("America/Tijuana")
    assert_accessible(page)
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Done", exact=True)).to_have_count(1)
    PlantSettings.objects.update(algorithm="edd")

    page.get_by_role("link", name="Import the plant").click()
    (tmp_path / "planta.xlsx").write_bytes(xlsx(spanish_sheets(PLANT)))
    page.get_by_label("Choose or drop files").set_input_files(tmp_path / "planta.xlsx")
    expect(page.locator("#preview")).to_contain_text("Dates were read with the day first")
    expect(page.locator("#preview")).to_contain_text("Numbers were read with a decimal comma")
    assert_accessible(page)
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_text("Done", exact=True)).to_have_count(4)

    snapshot = Snapshot(PLANT, current_view().at)
    wanted = PlanView.of(snapshot, solve(snapshot.problem, "edd"))
    page.goto("/export/")
    assert download(page, "plan.csv").read_text() == plan_csv(wanted, PLANT.zone)
    assert read_plant(download(page, "plant.xlsx")) == PLANT


def test_pasted_cells_are_asked_about_until_nothing_is_in_doubt(page_of):
    page = page_of("planner")
    store(PLANT)
    page.goto("/import/")
    cells = "Ticket\tModelo\tCantidad\tEntrega\n<b>1</b>\ttv-21a\t1.500\t05/06/2027\n"
    page.get_by_label("Or paste cells").fill(cells)
    page.get_by_role("button", name="Ticket").click()
    page.get_by_role("button", name="5 June 2027").click()
    expect(page.get_by_role("row", name="<b>1</b>")).to_contain_text("5 Jun 2027 24:00")
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_text("All 3 open orders can be planned")).to_be_visible()
    order = Order.objects.get(number="<b>1</b>")
    last_day = (order.due - timedelta(seconds=1)).astimezone(PLANT.zone).date()
    assert (order.quantity, last_day) == (1500, date(2027, 6, 5))


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("link", name=name, exact=True).click()
    return Path(started.value.path())
