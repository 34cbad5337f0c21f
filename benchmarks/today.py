"""A plant's files, moved in time so that its month is under way now."""

from argparse import ArgumentParser
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from plant.files import read_plant
from plant.spec import PlantSpec


def add_plant_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("plant", type=Path)
    parser.add_argument(
        "--at", type=datetime.fromisoformat, required=True, help="when its month begins"
    )


def under_way(folder: Path, at: datetime) -> PlantSpec:
    """Read a plant and shift its dates and weekdays, so that it began in the last 24 hours."""
    plant = read_plant(folder)
    days = (datetime.now(UTC) - at.replace(tzinfo=plant.zone)).days
    by = timedelta(days=days)
    return replace(
        plant,
        shifts=tuple(
            replace(shift, days=tuple(sorted((day + days) % 7 for day in shift.days)))
            for shift in plant.shifts
        ),
        holidays=tuple(replace(day, date=day.date + by) for day in plant.holidays),
        orders=tuple(
            replace(
                order,
                release=order.release and order.release + by,
                due=order.due and order.due + by,
            )
            for order in plant.orders
        ),
        overtime=tuple(
            replace(extra, start=extra.start + by, end=extra.end + by) for extra in plant.overtime
        ),
        stock=tuple(replace(row, date=row.date and row.date + by) for row in plant.stock),
        downtime=tuple(
            replace(stop, start=stop.start + by, end=stop.end and stop.end + by)
            for stop in plant.downtime
        ),
    )
