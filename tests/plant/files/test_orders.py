"""Orders as ERPs export them: statuses, open quantities, lines and their ways with dates."""

from datetime import date

import pytest

from tests.support.reading import ORDERS, local, read, refused, warnings
from tests.support.spreadsheets import xlsx


def to_plan(data, **options):
    return {o.number: o.quantity for o in read(data, **options).orders if o.status == "open"}


def with_column(heading, *cells):
    rows = (f"S{index};MAIN-21;100;{cell}" for index, cell in enumerate(cells, 1))
    return "\n".join((f"Order;Item;Qty;{heading}", *rows))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Status", ("Open", "Cancelled", "Closed", "On Hold")),
        ("Order Status", ("Partially delivered", "CANCELED", "Fully shipped", "Credit hold")),
        ("Estatus", ("En proceso", "Anulada", "Surtido", "Detenido")),
        ("Situación", ("", "90 - Cancelado", "Cerrada", "En espera")),
        ("System status", ("REL PRT PDLV", "REL DLFL", "REL CNF DLV", "REL LKD")),
        (
            "Cancelado;Cerrado;Bloqueado",
            ("No;N;0", "Sí;N;0", ";2027-01-05;", "FALSO;;X"),
        ),
        ("Status;Line status", ("Open;Open", "Open;Void", "Done;Open", "Held;")),
    ],
)
def test_a_status_is_understood(heading, cells):
    statuses = [order.status for order in read(with_column(heading, *cells)).orders]
    assert statuses == ["open", "cancelled", "closed", "on-hold"]


def test_an_unknown_status_word_is_asked_about():
    text = with_column("Status", "Open", "Parked", "PARKED")
    assert "--status Parked=on-hold" in refused(text)
    assert to_plan(text, status=["parked=on-hold"]) == {"S1": 100}


@pytest.mark.parametrize(
    ("heading", "cells", "column"),
    [
        ("Estado", ("Sonora", "Jalisco"), "status"),
        ("Stage", ("Open", "Cancelled"), "status"),
        ("Active", ("Y", "N"), "status"),
        ("Delivered", ("", "2027-01-05"), "closed"),
        ("Qty dlvd", ("0", "40"), "delivered"),
        ("Saldo x surtir", ("100", "40"), "open_quantity"),
    ],
)
def test_a_column_that_may_change_the_plan_is_asked_about(heading, cells, column):
    text = with_column(heading, *cells)
    assert f"orders.{column}={heading}" in refused(text)
    none = [f"orders.{name}=" for name in ("status", "delivered", "open_quantity", "closed", "due")]
    assert to_plan(text, column=none) == {"S1": 100, "S2": 100}


def test_a_finished_order_need_not_be_valid():
    text = "Order,Item,Qty,Status\nA,MAIN-21,5,Open\nB,GONE,5,Closed\nC,MAIN-21,0,Cancelled\n"
    assert [order.number for order in read(text).orders] == ["A"]
    assert "over and cannot be stored: B, C." in warnings(text)
    [order] = read("Order,Qty,Status\nA,0,Cancelled", over=read(text)).orders
    assert (order.quantity, order.status) == (5, "cancelled")


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Delivered", ("", "40", "100", "130")),
        ("Cant. surtida", ("-", "40,000", "100", "100")),
        ("Qty (open)", ("100", "60", "0", "-30")),
        ("Entregado;Pendiente", ("0;100", "10;60", "100;0", "100;")),
        ("Shipped;Cancelled qty", ("0;0", "30;10", "0;100", "99;1")),
    ],
)
def test_only_the_open_quantity_is_planned(heading, cells):
    assert to_plan(with_column(heading, *cells), decimal_mark="comma") == {"S1": 100, "S2": 60}


def test_an_open_quantity_alone_is_enough():
    assert to_plan("Pedido,Modelo,Cantidad pendiente\nA,MAIN-21,7\nB,MAIN-21,0") == {"A": 7}


LINES = "Order,Line,Item,Qty,Due\nS1,10,MAIN-21,60,2027-01-08\nS1,20,MAIN-21,120,2027-01-22\n"


@pytest.mark.parametrize(
    "text",
    [
        LINES,
        LINES.replace("Order,Line,Item", "Pedido,Partida,Artículo").replace(",10,", ",000010,"),
        LINES.replace("Order,Line,Item", "Sales Document,Item,Material"),
        LINES.replace("S1,20", ",20"),
        LINES.replace(",10,", ",10.0,").replace(",20,", ",2.0E+1,"),
        LINES.replace("S1,10", "S1/10,10"),
    ],
)
def test_each_line_is_a_demand_with_its_own_date(text):
    assert [(o.number, o.line, o.quantity, o.due) for o in read(text).orders] == [
        ("S1/10", "10", 60, local(2027, 1, 9)),
        ("S1/20", "20", 120, local(2027, 1, 23)),
    ]


def test_an_order_stored_without_lines_is_not_planned_twice():
    once = read(LINES, over=read("Order,Item,Qty\nS1,MAIN-21,50"))
    assert to_plan(LINES, over=once) == {"S1": 60, "S1/20": 120}


def test_without_line_numbers_the_items_tell_the_lines_apart():
    stored = read("Order,Item,Qty\nS1,MAIN-21,5\nS1,POWER-21,6")
    assert to_plan("Order,Item,Qty\nS1,POWER-21,9", over=stored) == {
        "S1/MAIN-21": 5,
        "S1/POWER-21": 9,
    }
    assert "This order has several lines" in refused("Order,Qty\nS1,9", over=read(LINES))


def test_a_repeated_order_asks_for_its_line():
    assert "--column orders.line=Seq" in refused(LINES.replace("Line", "Seq"))
    assert "in a column named “line”" in refused(LINES, column=["orders.line="])


def test_a_note_that_says_cancelled_is_pointed_out():
    assert "row 3: A column that" in warnings(with_column("Notes", "", "Cancelled by phone"))


def test_a_row_without_its_line_is_refused():
    assert "row 2, Order “S1”: This order has several" in refused(LINES.replace(",10,", ",n/a,"))


def test_a_line_that_only_changed_its_number_is_pointed_out():
    assert "just like S1/20" in warnings(LINES.replace(",20,", ",30,"), over=read(LINES))


def test_a_whole_day_number_among_timed_ones_is_pointed_out():
    assert "row 3, Due “46402”: A day number" in warnings(with_column("Due", "46401.5", "46402"))


def test_a_production_line_is_no_order_line():
    assert to_plan(with_column("Línea", "SMT-A")) == {"S1": 100}


@pytest.mark.parametrize(
    "cell",
    [
        *("00.00.0000", "0000-00-00 00:00:00", "00000000", "0", "01.01.1753", "1900-01-01 00:00"),
        *("0001-01-01T00:00:00", "12/30/1899", "31.12.9999", "4712-12-31", "99/99/99", "  /  /  "),
        *("NULL", "N/A", "TBD", "Sin fecha", "por definir", "-"),
    ],
)
def test_each_way_to_say_no_date(cell):
    text = with_column("Due", "2027-01-15", cell)
    assert [order.due for order in read(text).orders] == [local(2027, 1, 16), None]
    assert "row 3, Due" in warnings(text)


def test_a_spreadsheets_own_zero_and_last_dates_are_no_date():
    rows = [[f"S{n}", "MAIN-21", 1, due] for n, due in enumerate((0, date(9999, 12, 31)))]
    book = xlsx({"orders": [["Order", "Item", "Qty", "Due"], *rows]}, {"D2": "dd/mm/yyyy"})
    assert [order.due for order in read(book).orders] == [None, None]


def test_a_release_that_is_not_decided_is_not_at_once():
    assert "This is not a date" in refused(with_column("Release", "TBD"))


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        *(("Due", cell) for cell in ("2027-W03", "2027W3", "CW 03/2027", "Semana 3 de 2027")),
        ("Semana de entrega", "03/2027"),
        ("Delivery week", "202703"),
    ],
)
def test_a_week_is_due_at_the_end_of_its_sunday(heading, cell):
    assert read(with_column(heading, cell)).orders[0].due == local(2027, 1, 25)
    assert "the end of its Sunday" in warnings(with_column(heading, cell))


def test_a_release_in_a_week_is_on_its_monday():
    assert read(with_column("Release", "2027-W03")).orders[0].release == local(2027, 1, 18)


def test_due_dates_that_are_all_at_midnight_are_days():
    text = with_column("Due", "2027-01-15 00:00:00", "1/18/2027 12:00 AM", "1900-01-01")
    assert read(text).orders[0].due == local(2027, 1, 16)
    assert "Every due date is at 00:00" in warnings(text)
    assert read(text, midnight="start-of-day").orders[0].due == local(2027, 1, 15)


def test_tableros_own_midnight_keeps_its_meaning():
    text = ORDERS + "A,MAIN-21,5,,2027-01-15 00:00,1"
    assert (read(text).orders[0].due, warnings(text)) == (local(2027, 1, 15), "")


@pytest.mark.parametrize(("one", "other"), [("7", "007"), ("WO-0012", "WO-12")])
def test_numbers_that_differ_only_in_leading_zeros_are_pointed_out(one, other):
    first, second = (f"{number},MAIN-21,5,,,\n" for number in (one, other))
    assert f"If it is {one}," in warnings(ORDERS + first + second)
    assert f"If it is {one}," in warnings(ORDERS + second, over=read(ORDERS + first))


def test_optional_columns_may_be_absent_without_a_warning():
    assert warnings("number,item,quantity\nA,MAIN-21,5") == ""


def test_a_cancelled_stop_is_left_out():
    rows = "AX-1,2027-01-15 08:00,Programado\nAX-2,2027-01-15 08:00,Cancelado"
    plant = read(f"Máquina,Inicio,Estado\n{rows}", "paros.csv")
    assert [stop.machine for stop in plant.downtime] == ["AX-1"]
