"""Reading files over the example plant, which has the boards MAIN-21 and POWER-21."""

from dataclasses import replace
from datetime import UTC, date, datetime

import pytest

from plant.files import Answers, PlantFileError
from plant.files.example import example_plant
from plant.files.faults import Findings
from plant.files.formats.sources import Source
from plant.files.reading import open_sources
from plant.files.tables import TABLES

EXAMPLE = example_plant("America/Tijuana", date(2027, 1, 11))
BASE = replace(EXAMPLE, orders=(), downtime=(), shifts=(), holidays=())
ORDERS = "number,item,quantity,release,due,priority\n"
MACHINES = (
    "code,process,model,insertions_per_second,load_seconds,feeder_slots,buffer_racks,"
    "changeover_minutes,reel_minutes\n"
)


def local(*fields):
    return datetime(*fields, tzinfo=EXAMPLE.zone).astimezone(UTC)


def read(data, name="orders.csv", *, over=BASE, findings=None, table=None, **answers):
    source = Source(name, data.encode() if isinstance(data, str) else data)
    contents = open_sources([source], Answers(**answers), findings or Findings(), TABLES.get(table))
    return contents.plant(over, replace=False)


def refused(data, name="orders.csv", **options):
    """The message with which the file is refused."""
    with pytest.raises(PlantFileError) as caught:
        read(data, name, **options)
    return str(caught.value)


def warnings(data, name="orders.csv", **options):
    read(data, name, findings=(findings := Findings()), **options)
    return "\n".join(map(str, findings.warnings))
