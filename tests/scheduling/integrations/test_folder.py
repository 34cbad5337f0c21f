"""The watched folder."""

import sys
from types import SimpleNamespace

import pytest
from django.urls import reverse

from scheduling.integrations import arrivals
from scheduling.integrations.folder import delete_old_files, import_arrivals
from scheduling.models import Order

pytestmark = pytest.mark.usefixtures("shop")
ORDERS = "Order,Item,Qty\nS1,X,120\n"


@pytest.fixture
def folder(settings, tmp_path):
    settings.IMPORT_FOLDER = tmp_path
    return tmp_path


@pytest.fixture
def wait(monkeypatch, clock):
    """Look in the folder now, and again after so many seconds."""
    monkeypatch.setattr(arrivals, "time", SimpleNamespace(monotonic=lambda: clock.now.timestamp()))
    seen = arrivals.Arrivals()

    def look(seconds=5):
        import_arrivals(seen)
        clock.advance(seconds=seconds)
        import_arrivals(seen)
        return dict(Order.objects.exclude(number="O1").values_list("number", "quantity"))

    return look


def test_a_file_is_imported_only_when_it_is_complete(folder, wait):
    (folder / "other.csv.part").write_text(ORDERS.replace("S1", "S2"))
    (folder / "orders.csv").write_text(ORDERS[:-2])
    assert wait(30) == {}
    (folder / "orders.csv").write_text(ORDERS)
    assert wait(4) == {}
    assert wait(1) == {"S1": 120}
    assert [path.read_text() for path in (folder / "done").iterdir()] == [ORDERS]
    assert not (folder / "orders.csv").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells who has a file open")
def test_a_file_that_is_still_open_is_left_alone(folder, wait):
    with (folder / "orders.csv").open("w") as file:
        print(ORDERS, file=file, flush=True)
        assert wait(600) == {}
    assert wait() == {"S1": 120}


def test_files_dropped_together_are_imported_in_the_order_of_their_tables(folder, wait):
    (folder / "a orders.csv").write_text(ORDERS.replace("X", "Z"))
    (folder / "boards.csv").write_text("code,rack_size\nZ,10\n")
    assert wait() == {"S1": 120}


def test_a_refusal_shows_until_a_later_file_is_read_with_the_answers(
    folder, wait, manager, planner, command
):
    text = "Order,Item,Qty,Status\nS1,X,5,Open\nS2,X,6,Parked\n"
    (folder / "open-0104.csv").write_text(text)
    assert wait() == {}
    file, reasons = sorted((folder / "refused").iterdir())
    assert "row 3, Status “Parked”: What does this status mean?" in reasons.read_text()
    assert "open-0104.csv was not imported" in manager.get(reverse("overview")).text
    spanish = planner.get(reverse("folder"), headers={"Accept-Language": "es"})
    assert "¿Qué significa este estado?" in spanish.text

    command("load", file, "--status=Parked=on-hold")
    (folder / "open-0104.csv").write_text(text.replace("S2", "S3"))
    assert wait() == {"S1": 5, "S2": 6, "S3": 6}
    assert "was not imported" not in manager.get(reverse("overview")).text


def test_a_folder_that_is_gone_shows_until_it_is_back(folder, settings, wait, manager):
    settings.IMPORT_FOLDER = folder / "share"
    wait()
    assert manager.get(reverse("overview")).text.count("The folder cannot be used") == 1
    settings.IMPORT_FOLDER.mkdir()
    wait()
    assert "The folder cannot be used" not in manager.get(reverse("overview")).text


def test_filed_files_are_deleted_after_ninety_days(folder, wait, clock):
    (folder / "orders.csv").write_text(ORDERS)
    wait()
    for days, left in ((89, 1), (2, 0)):
        clock.advance(days=days)
        delete_old_files()
        assert len(list((folder / "done").iterdir())) == left
