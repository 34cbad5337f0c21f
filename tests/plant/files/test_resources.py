"""Breaks, overtime, crews and stock in files."""

from dataclasses import replace
from datetime import time

import pytest

from plant.files.faults import Findings
from plant.spec import CrewSpec, OvertimeSpec, ShiftSpec
from tests.support.reading import BASE, EXAMPLE, local, read, refused

SHIFTS = "name,days,start,end"
WITH_SHIFTS = replace(BASE, shifts=EXAMPLE.shifts, crews=())
CREWS = "name,processes,size,shift\n"


def warnings(data, name):
    findings = Findings()
    read(data, name, findings=findings)
    return "\n".join(map(str, findings.warnings))


@pytest.mark.parametrize(
    "headings",
    ["Break start,Break end", "Lunch start,Lunch end", "Inicio de comida,Fin de comida"],
)
def test_a_break_is_read_under_its_usual_names(headings):
    plant = read(f"{SHIFTS},{headings}\nDay,Mon,07:00,16:00,12:00,13:00\n", "shifts.csv")
    assert plant.shifts == (ShiftSpec("Day", (0,), time(7), time(16), time(12), time(13)),)


def test_a_column_that_may_hold_a_break_is_asked_about():
    message = refused(f"{SHIFTS},Receso\nDay,Mon,07:00,16:00,12:00\n", "shifts.csv")
    assert "break_start" in message
    assert "Receso" in message


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("07:00,16:00,12:00,", "both its start and its end"),
        ("07:00,16:00,15:30,16:30", "inside the shift"),
        ("22:00,06:00,03:00,02:00", "inside the shift"),
    ],
)
def test_a_bad_break_is_refused(cells, cause):
    assert cause in refused(f"{SHIFTS},break_start,break_end\nDay,Mon,{cells}\n", "shifts.csv")


def test_a_break_of_no_length_is_none():
    data = f"{SHIFTS},break_start,break_end\nDay,Mon,07:00,16:00,00:00,00:00\n"
    assert read(data, "shifts.csv").shifts[0].break_start is None


def test_a_shift_that_ends_when_it_starts_gets_a_warning():
    assert "24 hours" in warnings(f"{SHIFTS}\nWeekend,Sat-Sun,00:00,00:00\n", "shifts.csv")
    assert "24 hours" not in warnings(f"{SHIFTS}\nAll day,Sat-Sun,00:00,24:00\n", "shifts.csv")


def test_overtime_names_machines_and_processes_in_any_case():
    data = 'Inicio,Fin,Máquinas\n2027-02-06 07:00,2027-02-06,"ax-1; rd, RD"\n'
    added = OvertimeSpec(local(2027, 2, 6, 7), local(2027, 2, 7), ("AX-1", "RD"))
    assert read(data, "horas extra.csv").overtime[-1] == added
    assert "no such machine or process" in refused(data.replace("ax-1", "AX-9"), "overtime.csv")


def test_downtime_with_an_unknown_heading_is_not_taken_for_overtime():
    data = "Recurso,start,end,reason\nAX-1,2027-02-06 07:00,2027-02-06 09:00,Oil\n"
    assert "downtime" in refused(data, "list.csv")


def test_a_crews_size_in_a_shift_takes_its_processes():
    plant = read(
        CREWS + 'Setters,"AX, RD",2,\nsetters,,1,saturday\n', "crews.csv", over=WITH_SHIFTS
    )
    assert plant.crews[1] == CrewSpec("Setters", ("AX", "RD"), 1, "Saturday")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("One,AX,2,\nTwo,AX,1,", "already has the crew One"),
        ("One,AX,2,Night", "no such shift"),
        ("One,AX,2,Day", "usual size first"),
        ("One,AX,2,\nOne,RD,1,Day", "same processes"),
        ("One,AX,0,", "at least one person"),
        ("One,,1,", "at least one process"),
    ],
)
def test_crews_that_contradict_themselves_are_refused(rows, cause):
    assert cause in refused(f"{CREWS}{rows}\n", "crews.csv", over=WITH_SHIFTS)


def test_stock_of_a_component_that_no_board_uses_is_pointed_out():
    message = warnings("Part number,On hand\nR-10K,5\nR-1OK,7\n", "inventory.csv")
    assert "R-1OK" in message
    assert "R-10K" not in message


def test_a_process_may_go_by_its_name():
    plant = read("board,process,component,insertions\nMAIN-21,radial,L-1,2\n", "placements.csv")
    assert plant.components("MAIN-21", "RD")["L-1"] == 2
