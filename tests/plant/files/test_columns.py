"""Which table a sheet is, and which column is which."""

import pytest

from plant.spec import OrderSpec
from tests.support.reading import MACHINES, ORDERS, local, read, refused, warnings
from tests.support.spreadsheets import xlsx

OWN = "Ticket,Código,Total,Prometido\nA,MAIN-21,5,2027-04-13\n"
CHOSEN_RANK = ["orders.number=Ticket", "orders.item=código", "orders.quantity=Total"]


def test_a_planners_own_headings_are_asked_for_and_then_read():
    assert "--column orders.number=Ticket;" in refused(OWN)
    assert "--column orders.quantity=Total;" in refused(OWN, column=CHOSEN_RANK[:1])
    assert "--column orders.due=Prometido;" in refused(OWN, column=CHOSEN_RANK)
    plant = read(OWN, "week 15.csv", table="orders", column=[*CHOSEN_RANK, "orders.due=Prometido"])
    assert plant.orders == (
        OrderSpec(number="A", item="MAIN-21", quantity=5, due=local(2027, 4, 14)),
    )
    assert read(OWN, column=[*CHOSEN_RANK, "orders.due="]).orders[0].due is None


@pytest.mark.parametrize(
    ("name", "text", "column"),
    [
        ("orders.csv", "number,item,quantity,prioirty\nA,MAIN-21,5,3", "orders.priority"),
        ("orders.csv", "number,item,quantity,Fecha\nA,MAIN-21,5,46490", "orders.due"),
        ("orders.csv", "number,Modelo,Tarjeta,quantity\nA,TV-21A,MAIN-21,5", "orders.item"),
        ("orders.csv", "number,item,Qty (ours),Qty (all)\nA,MAIN-21,5,9", "orders.quantity"),
        ("downtime.csv", "machine,start,Duration\nAX-1,2027-04-13 08:00,2", "downtime.end"),
    ],
)
def test_a_column_in_doubt_is_neither_guessed_nor_dropped(name, text, column):
    assert f"{column}=" in refused(text, name)


def test_unrelated_columns_are_only_mentioned():
    text = "Pedido,Modelo,Cantidad,Unidades,Fecha de entrega,Fecha de pedido,Precio\n"
    found = warnings(text + "A,MAIN-21,5,pzas,2027-04-13,2027-01-01,12")
    assert "Columns not read: Unidades, Fecha de pedido, Precio." in found


def test_two_columns_with_one_heading_are_refused():
    assert "Two columns have this heading" in refused("number,item,qty,QTY\nA,MAIN-21,5,6")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("machines.csv", MACHINES.replace("changeover_minutes", "Cambio (seg)")),
        ("machines.csv", MACHINES + ",,,,min,,,,\n"),
        ("orders.csv", ORDERS.replace("quantity", "quantity [thousands]")),
        ("orders.csv", ORDERS.replace("due", "due (UTC)")),
    ],
)
def test_another_unit_is_refused(name, text):
    assert "this note out" in refused(text, name)


def test_a_heading_can_say_how_its_dates_are_written():
    plant = read("Pedido;Modelo;Cantidad;Entrega (dd/mm/aaaa)\nA;MAIN-21;5;05/06/2027 07:00")
    assert plant.orders[0].due == local(2027, 6, 5, 7)


def test_some_columns_change_stored_rows_but_make_no_new_ones():
    stored = read(ORDERS + "A,MAIN-21,5,,2027-04-13,3")
    [order] = read("number,quantity\na,9", over=stored).orders
    assert order == OrderSpec(
        number="A", item="MAIN-21", quantity=9, due=local(2027, 4, 14), priority=3
    )
    assert "the header lacks: item" in refused("number,quantity\nB,9", over=stored)


def test_a_plan_is_not_taken_for_downtime():
    header = ["order", "board", "rack", "boards", "process", "machine", "start", "end", "leave"]
    row = ["A", "MAIN-21", 1, 5, "AX", "AX-1", "2027-04-13 08:00", "2027-04-13 09:00", ""]
    sheets = {"Hoja1": [["number", "item", "quantity"], ["A", "MAIN-21", 5]], "AX": [header, row]}
    plant = read(xlsx(sheets), "book.xlsx")
    assert (len(plant.orders), plant.downtime) == (1, ())
