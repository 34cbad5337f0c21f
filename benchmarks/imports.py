"""How long an import of many orders takes, and how soon what exceeds a limit is refused.

Each file is posted to the API in this process, over the given plant in a scratch SQLite database.
"""

import argparse
import io
import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import cycle
from pathlib import Path
from typing import NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile
from zoneinfo import ZoneInfo

from benchmarks.scratch import scratch_installation
from plant import limits
from plant.spec import PlantSpec

IMPORT_SECONDS, REFUSAL_SECONDS = 10, 2


class Case(NamedTuple):
    name: str
    data: bytes
    expected: str
    """Text that the response must contain, or the measurement does not count."""
    target: int | None
    """Seconds. There is none for a bad value that only reading a full file can find."""


def imports(plant: PlantSpec, count: int) -> Iterator[Case]:
    for suffix in ("csv", "xlsx"):
        name, first = f"{count:,} orders, {suffix.upper()}", _orders(plant, count, suffix, 100)
        yield Case(f"{name}, new", first, f'"added":{count}', IMPORT_SECONDS)
        yield Case(f"{name}, again", first, '"applied":false', IMPORT_SECONDS)
        changed = _orders(plant, count, suffix, 150)
        yield Case(f"{name}, all changed", changed, f'"changed":{count}', IMPORT_SECONDS)


def refusals(plant: PlantSpec, count: int) -> Iterator[Case]:
    header, item = "number,item,quantity,due\n", plant.boards[0].code
    most = min(limits.MAX_QUANTITY, limits.MAX_RACKS_PER_ORDER * plant.boards[0].rack_size)
    large = "".join(f"L{number},{item},{most},\n" for number in range(count))
    rows = b"<row><c><v>1</v></c></row>" * (2 * limits.MAX_ROWS)
    for name, data, expected in (
        ("a quantity of 10¹²", f"{header}A,{item},{10**12},", "It must be from 1"),
        ("the year 9999", f"{header}A,{item},1,9999-12-31", "The year must be"),
        (f"{count:,} orders with too many racks", header + large, "These orders would fill"),
        ("a million CSV rows", header + "A,B,1,\n" * 10**6, "rows"),
        ("a workbook with twice the rows", _workbook(rows), "rows"),
        ("a file over the size limit", b" " * (limits.MAX_FILE_BYTES + 1), "MB"),
        ("over the unpacked size", _workbook(bytes(limits.MAX_UNPACKED_BYTES + 1)), "Unpacked"),
    ):
        content = data.encode() if isinstance(data, str) else data
        yield Case(f"refuse {name}", content, expected, REFUSAL_SECONDS)
    for suffix in ("csv", "xlsx"):
        name = f"refuse a quantity of 10¹² in the last row of a full {suffix.upper()}"
        yield Case(name, _full(item, suffix), "It must be", None)


def _orders(plant: PlantSpec, count: int, suffix: str, quantity: int) -> bytes:
    """The plant's own orders over and over, under new numbers."""
    from plant.files.formats.writing import csv_bytes, plant_pages, xlsx_bytes
    from plant.files.tables import ORDERS

    orders = (
        replace(order, number=f"{suffix}-{number}", quantity=quantity)
        for number, order in zip(range(count), cycle(plant.orders))
    )
    pages = plant_pages(replace(plant, orders=tuple(orders)), [ORDERS])
    return csv_bytes(pages[0]) if suffix == "csv" else xlsx_bytes(pages)


def _full(item: str, suffix: str) -> bytes:
    """Orders up to the limit of rows, each with its own dates."""
    from plant.files.formats.writing import OutputTable, csv_bytes, xlsx_bytes

    first, count = datetime(2027, 1, 4, tzinfo=UTC), limits.MAX_ROWS - 10
    moments = (first + timedelta(minutes=number) for number in range(count))
    rows = [[f"F{n}", item, n % 900 + 1, at, at + timedelta(7)] for n, at in enumerate(moments)]
    rows[-1][2] = 10**12
    page = OutputTable(
        "orders", ("number", "item", "quantity", "release", "due"), rows, ZoneInfo("UTC")
    )
    return csv_bytes(page) if suffix == "csv" else xlsx_bytes([page])


def _workbook(sheet: bytes) -> bytes:
    file = io.BytesIO()
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("[Content_Types].xml", "")
        archive.writestr("xl/worksheets/sheet1.xml", sheet)
    return file.getvalue()


def measure(folder: Path, count: int) -> None:
    from django.core.files.uploadedfile import SimpleUploadedFile
    from django.test import Client

    from plant.files import read_plant
    from scheduling.exchange.store import store
    from tablero.accounts.models import Role, User

    store(plant := read_plant(folder))
    client = Client(SERVER_NAME="localhost")
    client.force_login(User.objects.create(username="planner", role=Role.PLANNER))
    client.get("/api/v1/")
    print("| case | target | measured | of which CPU |\n|---|---|---|---|")
    for case in (*refusals(plant, count), *imports(plant, count)):
        started, used = time.perf_counter(), time.process_time()
        answer = client.post("/api/v1/imports/", {"files": SimpleUploadedFile("orders", case.data)})
        seconds, cpu = time.perf_counter() - started, time.process_time() - used
        if case.expected not in answer.content.decode().replace('": ', '":'):
            raise SystemExit(f"{case.name}: unexpected answer {answer.content[:300]!r}")
        target = f"under {case.target} s" if case.target else "none"
        print(f"| {case.name} | {target} | {seconds:.2f} s | {cpu:.2f} s |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plant", type=Path, help="a plant with orders")
    parser.add_argument("--orders", type=int, default=10_000)
    arguments = parser.parse_args()
    with scratch_installation():
        measure(arguments.plant, arguments.orders)


if __name__ == "__main__":
    main()
