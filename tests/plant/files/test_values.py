"""Dates, numbers, times and days, and what is decided once for a file."""

from datetime import time

import pytest

from tests.support.reading import ORDERS, local, read, refused


def dues(*texts, **answers):
    rows = (f"O{index};MAIN-21;1;{text}" for index, text in enumerate(texts))
    plant = read("\n".join(["number;item;quantity;due", *rows]), **answers)
    return [order.due for order in plant.orders]


def cycle_file(*texts):
    rows = (f"AX-{index};POWER-21;{text}" for index, text in enumerate(texts, 1))
    return "\n".join(["machine;board;seconds", *rows])


def cycles(*texts, **answers):
    overrides = read(cycle_file(*texts), "cycle_times.csv", **answers).cycle_overrides
    return [seconds for (_, board), seconds in overrides.items() if board == "POWER-21"]


def shift(days="Mon", start="07:00"):
    [found] = read(f"name;days;start;end\nA;{days};{start};24:00", "shifts.csv").shifts
    return found


@pytest.mark.parametrize(
    "text",
    [
        *("2027-04-13 16:30", "2027-04-13T16:30:00", "2027/04/13 16:30", "13.04.2027 16:30"),
        *("4/13/27 4:30 PM", "13/04/2027 04:30:00 p.\u202fm.", "13-abr-27 16:30", "46490,6875"),
        *("April 13th, 2027 at 4:30pm", "martes, 13 de abril de 2027 16:30 hrs"),
        *("2027-04-13T23:30Z", "2027-04-14 01:30+02:00"),
    ],
)
def test_a_moment_is_read_however_it_is_written(text):
    assert dues(text) == [local(2027, 4, 13, 16, 30)]


@pytest.mark.parametrize("text", ["2027-04-13", "46490", "20270413", "13 Apr 2027"])
def test_a_day_is_released_at_its_start_and_due_at_its_end(text):
    [order] = read(f"{ORDERS}A,MAIN-21,1,{text},{text},1").orders
    assert (order.release, order.due) == (local(2027, 4, 13), local(2027, 4, 14))


def test_twelve_at_night_and_at_noon():
    assert dues("2027-04-13 12:00 AM", "2027-04-13 12:00 PM", "2027-04-13 24:00") == [
        *(local(2027, 4, 13), local(2027, 4, 13, 12), local(2027, 4, 14))
    ]


@pytest.mark.parametrize(("release", "month", "day"), [("13/04", 6, 5), ("04/13", 5, 6)])
def test_one_column_settles_day_or_month_for_the_others(release, month, day):
    [order] = read(f"{ORDERS}A,MAIN-21,1,{release}/2027,05/06/2027 07:00,1").orders
    assert order.due == local(2027, month, day, 7)


def test_day_or_month_is_asked_when_nothing_settles_it():
    message = refused(f"{ORDERS}A,MAIN-21,1,2027-04-13,05/06/2027,1")
    assert "--date-order day-first (5 June 2027); --date-order month-first (6 May 2027)" in message
    assert dues("05/06/2027", date_order="month-first") == [local(2027, 5, 7)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("04/14/2027", "written with the month first, but the file is read with the day first"),
        ("31/02/2027", "This is not a date"),
        ("27-01-05", "This is not a date"),
        ("13/04", "This is not a date"),
        ("2027-04-13 16:30 EST", "This is not a date"),
        ("2207-04-13", "The year must be from 2000 to 2099"),
        ("2027-03-14 02:30", "The clocks skip this time"),
        ("2027-11-07 01:30", "Write 2027-11-07 01:30-07:00 or 2027-11-07 01:30-08:00"),
    ],
)
def test_a_doubtful_date_is_refused(text, cause):
    assert cause in refused(f"{ORDERS}A,MAIN-21,1,13/01/2027,{text},1")


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        (["13,75"], [13.75]),
        (["13,75", "1.250"], [13.75, 1250]),
        (["13.75", "1,250"], [13.75, 1250]),
        (["0,125", "1,250"], [0.125, 1.25]),
        (["1.234,5", "1\xa0234,5"], [1234.5, 1234.5]),
        (["1,234.5", "1.5E+2"], [1234.5, 150]),
    ],
)
def test_the_decimal_mark_is_decided_once_for_the_file(texts, values):
    assert cycles(*texts) == values


def test_a_decimal_comma_is_never_taken_for_thousands():
    assert "written with a decimal comma" in refused(cycle_file("2.5", "13,75"), "cycle_times.csv")


def test_the_decimal_mark_is_asked_when_nothing_settles_it():
    assert "--decimal-mark point (1250)" in refused(cycle_file("1,250"), "cycle_times.csv")
    assert cycles("1,250", decimal_mark="comma") == [1.25]
    assert "--decimal-mark" in refused("number;item;quantity\nA;MAIN-21;2.000")


@pytest.mark.parametrize(
    ("text", "days"),
    [
        *((text, (0, 1, 2, 3, 4)) for text in ("Mon-Fri", "Lun–Vie", "de lunes a viernes", "L-V")),
        ("Mon Wed Sat", (0, 2, 5)),
        ("Mar, Mié y Sáb.", (1, 2, 5)),
        ("Sun-Tue", (0, 1, 6)),
    ],
)
def test_days_are_read_in_both_languages(text, days):
    assert shift(text).days == days


def test_a_letter_that_could_be_two_days_is_refused():
    assert "not days of the week" in refused("name,days,start,end\nA,T,7:00,9:00", "shifts.csv")


@pytest.mark.parametrize("text", ["16:30", "16:30:00", "4:30 PM", "4:30 p. m.", "0,6875"])
def test_a_time_is_read_on_either_clock(text):
    found = shift(start=text)
    assert (found.start, found.end) == (time(16, 30), time(0))
