import csv

import pytest
from django.core.management import CommandError, call_command

from plant.files.formats.writing import plant_pages, xlsx_bytes
from plant.spec import DowntimeSpec
from tests.support.plants import at, order, small_plant


@pytest.fixture
def plan(tmp_path):
    """Runs the command, which may not touch the database, and gives the file's rows."""

    def run(plant, *arguments):
        book, output = tmp_path / "plant.xlsx", tmp_path / "plan.csv"
        book.write_bytes(xlsx_bytes(plant_pages(plant)))
        call_command("plan", book, "--at=2027-01-04T07:00", f"--output={output}", *arguments)
        return list(csv.reader(output.read_text().splitlines()))

    return run


def test_it_writes_a_row_for_each_operation_in_the_plants_time(plan):
    plant = small_plant(
        "A1", None, [order(quantity=15)], changeover_minutes=12, time_zone="America/Tijuana"
    )
    header, *rows = plan(plant, "--algorithm=edd")
    assert ",".join(header) == "order,board,rack,boards,process,machine,setup_start,start,end,leave"
    assert [row[:6] for row in rows] == [
        ["O1", "X", "1", "10", "A", "A1"],
        ["O1", "X", "2", "5", "A", "A1"],
    ]
    assert rows[0][6:] == [f"2027-01-04T07:{minute}:00-08:00" for minute in ("00", 12, 22, 22)]


@pytest.mark.parametrize(("objective", "first"), [("tardiness", "LONG"), ("flow-time", "SHORT")])
def test_the_objective_decides_the_plan(plan, objective, first):
    orders = [order("LONG", quantity=100, due=at(1.7)), order("SHORT", quantity=10, due=at(9))]
    _, *rows = plan(small_plant("A1", None, orders), f"--objective={objective}", "--threads=1")
    assert min(rows, key=lambda row: row[7])[0] == first


def test_it_names_hopeless_orders_and_unschedulable_lots(plan, capsys):
    boards = {"X": {"A": 60}, "Y": {"B": 60}}
    orders = [order("O1", "X", due=at(0.1)), order("O2", "Y")]
    plan(small_plant("A1 B1", boards, orders, downtime=[DowntimeSpec("B1", at(-1))]))
    said = capsys.readouterr()
    assert "late under any plan   O1" in said.out
    assert "a lot of O2 is not planned" in said.err


def test_a_plant_with_no_orders_gives_an_empty_plan(plan):
    assert len(plan(small_plant())) == 1


def test_a_bad_time_is_refused(plan):
    with pytest.raises(CommandError, match="like 2027-01-04T07:00"):
        plan(small_plant(), "--at=Monday")


def test_a_code_like_a_formula_is_written_as_it_is_with_a_warning(plan, capsys):
    _, row = plan(small_plant("A1", None, [order("=1+1", quantity=10)]), "--algorithm=edd")
    assert row[0] == "=1+1"
    assert "would take '=1+1' for a formula" in capsys.readouterr().err


@pytest.mark.parametrize(("source", "output"), [("plant.xlsx", "plant.xlsx"), (".", "orders.csv")])
def test_the_plants_own_files_are_not_overwritten(tmp_path, source, output):
    (tmp_path / output).write_text("mine")
    with pytest.raises(CommandError, match="Cannot write"):
        call_command("plan", tmp_path / source, f"--output={tmp_path / output}")
    assert (tmp_path / output).read_text() == "mine"
