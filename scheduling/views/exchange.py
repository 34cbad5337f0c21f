"""The first-start guide, the demo, the data check and the exports."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import include, path, reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from plant.files.tables import TABLES
from plant.models import Board, Machine, PlantSettings, TvModel
from plant.models.settings import OTHER_ZONE
from plant.selectors.spec import stored_plant
from plant.services.editing import editing
from plant.spec import PlantSpec
from scheduling.exchange import data_check, exporting, importing
from scheduling.forms.exchange import TimeZoneForm
from scheduling.models import Forecast, Order, Plan
from scheduling.selectors.live import order_specs
from tablero.accounts.forms import posted
from tablero.accounts.roles import PLAN, VIEW, requires

ORDERS_NAMED = 6
SUBJECTS: dict[str, tuple[Any, str]] = {
    "board": (Board, "code"),
    "machine": (Machine, "code"),
    "tv-model": (TvModel, "code"),
    "order": (Order, "number"),
}


@requires(PLAN)
def start(request: HttpRequest) -> HttpResponse:
    settings = PlantSettings.load()
    form = TimeZoneForm(posted(request), initial={"time_zone": settings.time_zone})
    if form.is_valid():
        with editing(request.user, "settings") as edit:
            settings = PlantSettings.load()
            settings.time_zone = form.cleaned_data["time_zone"]
            edit.save(settings)
        return redirect("start")
    plant = _plant_to_plan()
    context = {
        "form": form,
        "settings": settings,
        "other_zone": OTHER_ZONE,
        "plant": plant,
        "has_zone": bool(settings.version or plant.machines),
        "has_plant": bool(plant.machines and any(board.placements for board in plant.boards)),
        "is_empty": not (plant.processes or plant.boards or plant.shifts or plant.holidays),
        "stopped": _stopped(data_check.obstacles(plant, timezone.now())),
        "planned": Forecast.objects.exists(),
    }
    return render(request, "exchange/start.html", context)


@requires(PLAN)
@require_POST
def load_demo(request: HttpRequest) -> HttpResponse:
    if importing.load_demo(request.user):
        return redirect("overview")
    messages.error(request, _("The demo was not loaded, because a plant is stored."))
    return redirect("start")


@requires(PLAN)
def clear_demo(request: HttpRequest) -> HttpResponse:
    if not PlantSettings.load().is_demo:
        return redirect("start")
    if request.method != "POST":
        counts = {"machines": Machine.objects.count(), "orders": Order.objects.count()}
        return render(request, "exchange/clear_demo.html", counts)
    if importing.clear_demo(request.user):
        messages.success(request, _("The demo is cleared."))
    return redirect("start")


@requires(VIEW)
def check(request: HttpRequest) -> HttpResponse:
    plant = _plant_to_plan()
    obstacles = data_check.obstacles(plant, timezone.now())
    context = {
        "plant": plant,
        "stopped": _stopped(obstacles),
        "stopping": _linked(issue for issue in obstacles if issue.orders),
        "waiting": _linked(issue for issue in obstacles if not issue.orders),
        "doubts": _linked(data_check.doubts(plant)),
        "on_hold": Order.objects.filter(status=Order.Status.ON_HOLD).count(),
    }
    return render(request, "exchange/check.html", context)


@requires(VIEW)
def export(request: HttpRequest) -> HttpResponse:
    context = {"tables": TABLES.values(), "planned": Plan.objects.exists()}
    return render(request, "exchange/export.html", context)


@requires(VIEW)
def export_file(request: HttpRequest, name: str) -> HttpResponse:
    return exporting.export(name)


@requires(VIEW)
def export_plan(request: HttpRequest, suffix: str) -> HttpResponse:
    if not Plan.objects.exists():
        return redirect("export")
    return exporting.export(f"plan.{suffix}")


def _plant_to_plan() -> PlantSpec:
    orders = tuple(order_specs(Order.objects.to_plan()))
    return replace(stored_plant(downtime_after=timezone.now()), orders=orders)


def _stopped(issues: Iterable[data_check.Issue]) -> int:
    return len({number for issue in issues for number in issue.orders})


def _linked(issues: Iterable[data_check.Issue]) -> list[dict[str, Any]]:
    ids: dict[str, dict[str, int]] = {}

    def url(page: str, code: str) -> str:
        if page not in SUBJECTS:
            return reverse(page)
        if page not in ids:
            model, field = SUBJECTS[page]
            ids[page] = dict(model.objects.values_list(field, "pk"))
        return reverse(page, args=[ids[page].get(code, 0)])

    return [
        {
            "issue": issue,
            "url": url(issue.page, issue.code),
            "orders": [(number, url("order", number)) for number in issue.orders[:ORDERS_NAMED]],
            "more": max(0, len(issue.orders) - ORDERS_NAMED),
        }
        for issue in issues
    ]


urlpatterns = [
    path("", include("scheduling.views.imports")),
    path("start/", start, name="start"),
    path("demo/load/", load_demo, name="load-demo"),
    path("demo/clear/", clear_demo, name="clear-demo"),
    path("data-check/", check, name="data-check"),
    path("export/", export, name="export"),
    path("export/plan.<str:suffix>", export_plan, name="export-plan"),
    path("export/<str:name>", export_file, name="export-file"),
]
