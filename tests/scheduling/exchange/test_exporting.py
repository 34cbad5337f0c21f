"""Exports: the round trip is exact, and users' text stays text."""

import csv
import io
from dataclasses import replace
from datetime import datetime, time, timedelta

import openpyxl
import pytest

from plant.files import read_plant
from plant.files.tables import TABLES
from plant.spec import OrderSpec
from scheduling.exchange.store import store
from tests.support.living import replan
from tests.support.plants import order, small_plant, with_machine
from tests.support.reading import EXAMPLE, local, read

pytestmark = pytest.mark.django_db
TWICE = datetime.fromisoformat("2027-11-07 09:30Z")  # the second 01:30 of that night
NUMBERS = ("=1+1", "'=1", "+5", "007", "1E5", "<b>x</b>", "<r>x</r>", 'a,"b";c', "Señal", "Total")
AWKWARD = replace(
    with_machine(EXAMPLE, "AX-1", insertions_per_second=1.125, load_seconds=0.1 + 0.2),
    shifts=(replace(EXAMPLE.shifts[0], name="@night", end=time(0, 0, 30)),),
    orders=(
        *(OrderSpec(number=number, item="MAIN-21", quantity=1000) for number in NUMBERS),
        OrderSpec(
            number="A",
            item="TV-21A",
            quantity=5,
            release=TWICE,
            due=local(2027, 12, 1),
            status="cancelled",
        ),
    ),
    downtime=(
        replace(EXAMPLE.downtime[0], start=local(2027, 1, 1, 8, 0, 1, 250), kind="breakdown"),
        *EXAMPLE.downtime * 2,
    ),
)


def cells(content):
    book = openpyxl.load_workbook(io.BytesIO(content))
    return {sheet.title: [list(row) for row in sheet.iter_rows()] for sheet in book}


@pytest.mark.parametrize("path", ["/export/plant.xlsx", "/api/v1/exports/plant.zip/"])
def test_the_round_trip_is_exact(manager, tmp_path, path):
    store(AWKWARD)
    (tmp_path / "plant").write_bytes(manager.get(path).content)
    assert read_plant(tmp_path / "plant") == AWKWARD


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_each_table_alone_imports_as_no_change(manager, suffix):
    store(AWKWARD)
    for table in TABLES:
        content = manager.get(f"/export/{table}.{suffix}").content
        assert read(content, f"{table} (1).{suffix}", over=AWKWARD) == AWKWARD


def test_the_template_is_a_plant_that_can_be_planned(planner, tmp_path):
    (tmp_path / "plant").write_bytes(planner.get("/import/templates/plant.xlsx").content)
    store(read_plant(tmp_path / "plant"))
    assert [end.unschedulable for end in replan().orders.values()] == [False, False]


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_the_spanish_templates_have_spanish_headings_and_the_same_rows(planner, suffix):
    def template(name, language):
        path = f"/import/templates/{name}.{suffix}"
        return planner.get(path, headers={"Accept-Language": language}).content

    for name in TABLES:
        english, spanish = (template(name, language) for language in ("en", "es"))
        assert read(spanish, f"{name}.{suffix}") == read(english, f"{name}.{suffix}")
    assert "Paros" in cells(spanish) if suffix == "xlsx" else "Máquina,Inicio" in spanish.decode()


def test_the_plan_has_a_sheet_for_each_process_and_no_formula(manager):
    store(small_plant(orders=[order("=1+1")]))
    replan()
    sheets = cells(manager.get("/export/plan.xlsx").content)
    assert {title: len(rows) for title, rows in sheets.items()} == {"A": 3, "B": 3}
    assert (sheets["A"][1][0].value, sheets["A"][1][0].data_type) == ("=1+1", "s")
    assert sheets["B"][1][8].value - sheets["B"][1][7].value == timedelta(minutes=10)
    header, *rows = csv.reader(io.StringIO(manager.get("/export/plan.csv").text))
    assert ",".join(header) == "order,board,rack,boards,process,machine,setup_start,start,end,leave"
    assert [row[0] for row in rows] == ["'=1+1"] * 4


def test_no_plan_and_no_such_file(manager):
    assert manager.get("/export/plan.csv").url == "/export/"
    assert manager.get("/export/users.csv").status_code == 404
