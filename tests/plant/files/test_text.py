"""CSV files and pasted cells, as people save them."""

import pytest

from plant.spec import OrderSpec
from tests.support.reading import MACHINES, ORDERS, local, read, refused, warnings

CLEAN = ORDERS + "Señal-1,TV-21A,1500,,2027-04-13 16:30,2\n007,MAIN-21,20,,,\n"
WANTED = (
    OrderSpec(
        number="Señal-1", item="TV-21A", quantity=1500, due=local(2027, 4, 13, 16, 30), priority=2
    ),
    OrderSpec(number="007", item="MAIN-21", quantity=20),
)
HEADER, FIRST, SECOND = CLEAN.splitlines()
SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "decomposed accents": CLEAN.replace("ñ", "n\u0303"),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "sep line": "sep=;\r\n" + CLEAN.replace(",", ";"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "title": "Orders,April,2027\nExported,2027-04-01\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,,\n \n"),
    "totals": CLEAN + "Total,,1520,,,\n",
    "units": f"{HEADER}\n,,pcs,,,\n{FIRST}\n{SECOND}",
    "header on each page": f"{HEADER}\n{FIRST}\n{HEADER}\n{SECOND}",
    "separator at each row's end": f"{HEADER}\n{FIRST},\n{SECOND},\n",
    "no separators at a row's end": f"{HEADER}\n{FIRST}\n007,MAIN-21,20\n",
    "extra column": f"Customer,{HEADER}\nA,{FIRST}\nB,{SECOND}",
    "notes without a heading": f"{HEADER},\n{FIRST},call first\n{SECOND},",
    "reversed columns": "\n".join(",".join(row.split(",")[::-1]) for row in CLEAN.splitlines()),
    "capitals": CLEAN.replace(HEADER, HEADER.upper()),
    "codes retyped": CLEAN.replace("TV-21A", " tv -21a\xa0").replace("MAIN-21", "Main–21"),
    "thousands": CLEAN.replace("1500", '"1,500"'),
    "zeros kept by a formula": CLEAN.replace("007", '="007"'),
    "Spanish": "Pedido;Modelo;Cantidad (pzas);Fecha de entrega;Prioridad\n"
    "Señal-1;TV-21A;1.500;13/04/2027 4:30 p. m.;2\n007;MAIN-21;20,0;;\n",
    "time in its own column": "Order,Item,Qty,Due date,Due time,Priority\n"
    "Señal-1,TV-21A,1500,4/13/2027,4:30 PM,2\n007,MAIN-21,20,,,\n",
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_gives_the_same_orders_however_it_was_saved(way):
    assert read(SAVED[way]).orders == WANTED


def test_pasted_cells_are_recognised_by_their_columns():
    assert read(CLEAN.replace(",", "\t"), "Pasted cells").orders == WANTED


@pytest.mark.parametrize("page", ["cp850", "mac_roman"])
def test_another_code_page_is_asked_for(page):
    assert f"--encoding {page} (Señal-1" in refused(CLEAN.encode(page))
    assert read(CLEAN.encode(page), encoding=page).orders == WANTED


def test_every_bad_cell_is_named_with_its_row_and_cause():
    rows = "A,TV-21B,1.5,,soon,1\n\nB,MAIN-21,,,,#REF!\nC,MAIN-21,1,,,\nc,MAIN-21,2,,,\n"
    assert refused(ORDERS + rows).splitlines() == [
        "orders.csv, row 2, item “TV-21B”: There is no such TV model or board. "
        "Did you mean “TV-21A”?",
        "orders.csv, row 2, quantity “1.5”: It must be a whole number.",
        "orders.csv, row 2, due “soon”: This is not a date. "
        "Write it like 2027-01-31 or 2027-01-31 16:30.",
        "orders.csv, row 4, quantity: The cell is empty.",
        "orders.csv, row 4, priority “#REF!”: "
        "The cell's formula failed, or was saved without its result.",
        "orders.csv, row 6, number “C”: This is already in row 5 of orders.csv.",
    ]


@pytest.mark.parametrize(
    "text",
    [
        MACHINES + "AX-9,AX,Mk 1,3,2,2,60,4,15,1\n",
        MACHINES.replace("\n", ",notes\n") + "AX-9,AX,Mk 1,3,2,2,60,4,15,1,\n",
        "code,process,insertions_per_second,load_seconds,feeder_slots,changeover_minutes,"
        "reel_minutes,buffer_racks\nAX-8,AX,3,2,60,15,1,\nAX-9,AX,3,2,2,60,15,1,\n",
    ],
)
def test_a_decimal_comma_outside_quotes_does_not_shift_the_row(text):
    assert "The row has more cells than the header" in refused(text, "machines.csv")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (f"A,TV-21A,5\n{HEADER}\n{FIRST}\n", "row 1: This looks like data, but it is above"),
        (ORDERS + 'A,"MAIN-21,1,,,\nB,MAIN-21,1,,,\n', "row 2: A quotation mark opens a cell"),
        (ORDERS + "1.23457E+11,MAIN-21,1,,,\n", "The spreadsheet rounded this code"),
        (f"{FIRST}\n{SECOND}\n", "The header lacks the column number"),
        ("", "The file is empty"),
        ("<html><table>", "This web page or XML file has no table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0", "This is not a CSV"),
        (b"PK\x03\x04 and no more", "The file is damaged"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(data, cause):
    assert cause in refused(data)


def test_a_file_that_ends_in_the_middle_of_a_row_is_pointed_out():
    assert "row 3: The last row has fewer cells" in warnings(f"{HEADER}\n{FIRST}\n007,MAIN-21,2")


def test_an_order_that_may_have_lost_its_zeros_is_pointed_out():
    assert "If it is 007" in warnings(ORDERS + "7,MAIN-21,20,,,", over=read(CLEAN))


def test_a_misspelt_setting_is_not_left_at_its_default():
    text = "name,value\ntime_zone,UTC\ntransfer_secs,45\n"
    assert "row 3, name “transfer_secs”: There is no such setting" in refused(text, "settings.csv")
