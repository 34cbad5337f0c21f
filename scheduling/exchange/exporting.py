"""The files that can be downloaded: the plant, one table, the plan, and templates."""

from collections.abc import Iterator
from zoneinfo import ZoneInfo

from django.http import Http404, HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

from plant.files.columns import Table
from plant.files.example import example_plant
from plant.files.formats.writing import OutputTable, csv_bytes, plant_pages, xlsx_bytes, zip_bytes
from plant.files.tables import TABLES
from plant.models import PlantSettings, Process
from scheduling.exchange.store import stored_with_orders
from scheduling.exchange.summaries import (
    ORDER_COLUMNS,
    RUN_COLUMNS,
    order_rows,
    run_rows,
    with_offsets,
)
from scheduling.floor.calendar import instant
from scheduling.plans.export import plan_columns, plan_rows, reel_cells
from scheduling.plans.reading import current_view
from scheduling.plans.view import PlanView
from scheduling.runs.queue import locked

CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}
PLANT_FILES = (
    *("plant.xlsx", "plant.zip"),
    *(f"{table}.{suffix}" for table in TABLES for suffix in ("csv", "xlsx")),
)
SUMMARIES = {"plan-orders": (ORDER_COLUMNS, order_rows), "plan-runs": (RUN_COLUMNS, run_rows)}
PLAN_FILES = tuple(f"{name}.{end}" for name in ("plan", *SUMMARIES) for end in ("csv", "xlsx"))


def export(name: str) -> HttpResponse:
    if name in PLAN_FILES:
        return _download(name, _plan_pages(name))
    with locked():
        plant = stored_with_orders()
    return _download(name, plant_pages(plant, _tables(name)))


def template(name: str) -> HttpResponse:
    settings = PlantSettings.load()
    plant = example_plant(settings.time_zone, timezone.localdate(timezone=settings.zone))
    return _download(name, plant_pages(plant, _tables(name), translated=True))


def _tables(name: str) -> list[Table]:
    if name not in PLANT_FILES:
        raise Http404
    table = TABLES.get(name.partition(".")[0])
    return [table] if table else list(TABLES.values())


def _plan_pages(name: str) -> list[OutputTable]:
    if (view := current_view()) is None:
        raise Http404
    zone, (stem, _dot, suffix) = PlantSettings.load().zone, name.partition(".")
    if stem in SUMMARIES:
        header, rows_of = SUMMARIES[stem]
        rows = [with_offsets(row, zone) if suffix == "csv" else row for row in rows_of(view)]
        return [OutputTable(stem, header, rows, zone)]
    columns = plan_columns(view)
    if suffix == "csv":
        return [OutputTable("plan", columns, plan_rows(view, zone), zone)]
    return list(_process_pages(view, zone)) or [OutputTable("plan", columns, [], zone)]


def _process_pages(view: PlanView, zone: ZoneInfo) -> Iterator[OutputTable]:
    """One sheet for each process, sorted by machine and then by time."""
    sheets: dict[str, list[tuple[object, ...]]] = {
        code: [] for code in Process.objects.values_list("code", flat=True)
    }
    for row in sorted(view.operations.rows(), key=lambda row: (row.machine, row.start)):
        times = map(instant, (row.setup_start, row.start, row.end, row.leave))
        cells = (row.order, row.board, row.rack, row.boards, row.process, row.machine, *times)
        sheets.setdefault(row.process, []).append((*cells, *reel_cells(view, row)))
    return (
        OutputTable(process, plan_columns(view), rows, zone) for process, rows in sheets.items()
    )


def _download(name: str, pages: list[OutputTable]) -> HttpResponse:
    suffix = name.partition(".")[2]
    packers = {"xlsx": xlsx_bytes, "zip": zip_bytes}
    content = packers[suffix](pages) if suffix in packers else csv_bytes(pages[0])
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return HttpResponse(content, CONTENT_TYPES[suffix], headers=headers)
