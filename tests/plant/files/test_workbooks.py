"""XLSX, XLS and ODS files, folders and archives."""

from datetime import date, datetime, time

import pytest
from django.core.management import call_command

from plant.files import PlantFileError, read_plant
from plant.files.formats.writing import csv_bytes, plant_pages
from plant.spec import OrderSpec, ShiftSpec
from tests.support.reading import EXAMPLE, local, read, refused
from tests.support.spreadsheets import ods, spanish_sheets, xls, xlsx, zipped

HEADER = ["number", "item", "quantity", "due"]
naive = datetime.fromisoformat
every_format = pytest.mark.parametrize("save", [xlsx, xls, ods])


def orders(*rows, save=xlsx, **options):
    return read(save({"orders": [HEADER, *rows]}, **options), "book").orders


@pytest.fixture
def folder(tmp_path):
    for page in plant_pages(EXAMPLE):
        (tmp_path / f"{page.name}.csv").write_bytes(csv_bytes(page))
    return tmp_path


@every_format
def test_a_workbook_saved_the_spanish_way_is_the_same_plant(save, tmp_path):
    (tmp_path / "planta").write_bytes(save(spanish_sheets(EXAMPLE)))
    assert read_plant(tmp_path / "planta") == EXAMPLE


@every_format
def test_typed_cells_tell_a_day_from_its_midnight(save):
    rows = [1001, "MAIN-21", 5.0, date(2027, 4, 13)], ["007", "MAIN-21", 5, naive("2027-04-13")]
    assert orders(*rows, save=save) == (
        OrderSpec(number="1001", item="MAIN-21", quantity=5, due=local(2027, 4, 14)),
        OrderSpec(number="007", item="MAIN-21", quantity=5, due=local(2027, 4, 13)),
    )


@every_format
def test_typed_times_and_a_date_with_its_time_beside_it(save):
    sheets = {
        "shifts": [["name", "days", "start", "end"], ["Late", "Sat", time(16, 30), time(0)]],
        "orders": [[*HEADER, "Hora"], ["A", "MAIN-21", 5, date(2027, 4, 13), time(16, 30)]],
    }
    plant = read(save(sheets), "book")
    assert plant.shifts == (ShiftSpec("Late", (5,), time(16, 30), time(0)),)
    assert plant.orders[0].due == local(2027, 4, 13, 16, 30)


def test_cells_are_read_as_they_are_shown():
    [order] = orders([7, "MAIN-21", 5, naive("2027-04-13 06:59:59.995")], formats={"A2": "00000"})
    assert (order.number, order.due) == ("00007", local(2027, 4, 13, 7))


def test_a_merged_cell_holds_for_all_its_rows():
    rows = ["A", "MAIN-21", 5, date(2027, 4, 13)], ["B", "MAIN-21", 5], ["C", "MAIN-21", 5]
    due = local(2027, 4, 14)
    assert [order.due for order in orders(*rows, merged=["D2:D3"])] == [due, due, None]


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    dues = [date(2027, 5, 4), date(2027, 9, 4), "13/04/2027", "20/04/2027"]
    rows = [[f"O{index}", "MAIN-21", 5, due] for index, due in enumerate(dues)]
    assert "probably swapped their day and month" in refused(xlsx({"orders": [HEADER, *rows]}))
    rows[0][3] = date(2027, 4, 14)
    assert len(orders(*rows)) == 4


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["A", "MAIN-21", 5, "=TODAY()"], "saved without its result"),
        ([date(2027, 3, 1), "MAIN-21", 5], "made a date of this code"),
        (["A", "MAIN-21", date(2027, 1, 5)], "This is a date or a time"),
    ],
)
def test_what_a_spreadsheet_spoilt_is_refused_with_its_sheet_and_row(row, cause):
    message = refused(xlsx({"Pedidos": [HEADER, [], row]}), "book.xlsx")
    assert message.startswith("Pedidos, row 3, ")
    assert cause in message


def test_a_folder_may_have_other_files_and_longer_names(folder):
    (folder / "orders.csv").rename(folder / "Pedidos enero (2).CSV")
    (folder / "machines old.csv").write_text("code,process\nZ,Z")
    (folder / "notes.txt").write_bytes(b"\x81")
    assert read_plant(folder) == EXAMPLE


def test_tablero_plan_gives_one_plan_for_the_folder_and_the_spanish_workbook(folder):
    (folder / "planta").write_bytes(xlsx(spanish_sheets(EXAMPLE)))
    plans = []
    for path in (folder, folder / "planta"):
        options = ["--at=2027-01-11T07:00", "--algorithm=edd", f"--output={folder / 'plan'}"]
        call_command("plan", path, *options)
        plans.append((folder / "plan").read_text().splitlines())
    assert plans[0] == plans[1]
    assert len(plans[0]) == 1 + 2 * (12 + 6 + 3)  # the header, and each rack at two processes


def test_a_zipped_folder_is_read(folder):
    members = {f"plant/{path.name}": path.read_bytes() for path in folder.iterdir()}
    (folder / "plant.zip").write_bytes(zipped(members | {"__MACOSX/._orders.csv": b"\0\5"}))
    assert read_plant(folder / "plant.zip") == EXAMPLE


@pytest.mark.parametrize(("table", "cause"), [("boards", "missing: boards"), ("settings", "zone")])
def test_a_plant_without_an_essential_table_is_refused(folder, table, cause):
    (folder / f"{table}.csv").unlink()
    with pytest.raises(PlantFileError, match=cause):
        read_plant(folder)
