"""What one import leaves for the next: choices, statuses and open quantities."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from plant.files import PlantFileError
from scheduling.exchange.uploads import import_upload, preview_upload
from scheduling.models import FileLayout, Order
from scheduling.selectors.progress import order_progress
from scheduling.services.orders import hold_orders
from scheduling.services.progress import report_progress
from tests.support.living import place, planned, replan, stored
from tests.support.plants import small_plant

OWN_HEADINGS = "Ticket;Modelo;Cantidad;Prometido;Estado\n"
ANSWERS = {"column": ["orders.number=Ticket", "orders.due=Prometido"], "status": ["Z9=cancelled"]}


@pytest.fixture(autouse=True)
def shop(clock):
    planned(small_plant())


def load(text, encoding="utf-8", **answers):
    shown = preview_upload([SimpleUploadedFile("orders.csv", text.encode(encoding))], answers)
    import_upload(shown, None)
    return shown


def report(boards):
    report_progress(*place("B", number="S1"), boards=boards)
    replan()


def left_to_make():
    [lot] = order_progress(stored("S1"))
    return lot.boards - lot.finished


def test_tomorrows_file_needs_no_questions():
    load(f"{OWN_HEADINGS}S1;X;5;13/01/2027;Abierto\nS2;X;5;;Z9\n", **ANSWERS)
    load(f"{OWN_HEADINGS.replace('Estado', 'Estado;Cliente')}S3;X;5;01/02/2027;z9;A\n")
    assert (stored("S3").status, stored("S3").due.month) == ("cancelled", 2)


def test_a_remembered_date_order_yields_to_what_a_file_shows():
    load("Order,Item,Qty,Due\nS1,X,5,13/01/2027\n")
    load("Order,Item,Qty,Due\nS1,X,5,01/02/2027\nS2,X,5,01/13/2027\n")
    assert stored("S1").due.month == 1


def test_an_encoding_is_remembered():
    text = "Pedido;Artículo;Cantidad\nSeñal-1;X;5\n"
    import_upload(
        preview_upload([SimpleUploadedFile("a.csv", text.encode("cp850"))], {"encoding": "cp850"}),
        None,
    )
    load(text.replace("-1", "-2"), "cp850")
    assert Order.objects.filter(number="Señal-2").exists()


def test_choices_are_shown_and_can_be_forgotten(planner):
    load(text := f"{OWN_HEADINGS}S1;X;5;13/01/2027;Abierto\nS2;X;5;;Z9\n", **ANSWERS)
    assert "z9 → Cancelled" in planner.get(reverse("import")).text
    planner.post(reverse("import"), {"forget": FileLayout.objects.get().signature})
    with pytest.raises(PlantFileError, match="Which column"):
        load(text)


@pytest.mark.parametrize(
    ("header", "first", "second", "left"),
    [
        ("Qty,Delivered", "300,120", "300,180", 120),  # The ERP knows of the 60.
        ("Qty,Delivered", "300,120", "300,120", 120),  # It does not know yet.
        ("Qty,Delivered", "300,120", "300,140", 120),  # It knows of some.
        ("Qty,Delivered", "300,120", "300,200", 100),  # 20 more came from elsewhere.
        ("Qty,Delivered", "300,120", "350,180", 170),  # 50 more were ordered.
        ("Open qty", "180", "120", 120),
        ("Open qty", "180", "180", 120),
        ("Open qty", "180", "230", 170),
    ],
)
def test_what_the_floor_made_is_subtracted_once(header, first, second, left):
    load(f"Order,Item,{header}\nS1,X,{first}\n")
    replan()
    report(60)
    load(text := f"Order,Item,{header}\nS1,X,{second}\n")
    assert left_to_make() == left
    assert not load(text).is_worth_applying


def test_the_next_file_mends_a_count_that_came_after_the_erps():
    for still_open, made in ((300, 60), (200, 100)):
        load(f"Order,Item,Open qty\nS1,X,{still_open}\n")
        replan()
        report(made)
    load("Order,Item,Open qty\nS1,X,199\n")
    assert left_to_make() == 199


def test_an_order_closes_when_nothing_is_open_and_reopens_after_a_return():
    for delivered, status in ((0, "open"), (50, "closed"), (40, "open")):
        load(f"Order,Item,Qty,Delivered\nS1,X,50,{delivered}\n")
        assert stored("S1").status == status
    assert stored("S1").quantity == 10


def test_a_planners_hold_lasts_until_the_erps_status_changes():
    text = "Order,Item,Qty,Status\nS1,X,50,{}\n"
    load(text.format("Open"))
    hold_orders([stored("S1")], None)
    for word, status in (("Open", "on-hold"), ("Blocked", "on-hold"), ("Open", "open")):
        load(text.format(word))
        assert stored("S1").status == status
