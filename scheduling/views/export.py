"""The export page and its downloads."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from plant.files.tables import TABLES
from scheduling.exchange import exporting
from scheduling.models import Plan
from tablero.accounts.roles import VIEW, requires


@requires(VIEW)
def export(request: HttpRequest) -> HttpResponse:
    context = {"tables": TABLES.values(), "planned": Plan.objects.exists()}
    return render(request, "export/export.html", context)


@requires(VIEW)
def export_file(request: HttpRequest, name: str) -> HttpResponse:
    return exporting.export(name)


@requires(VIEW)
def export_plan(request: HttpRequest, suffix: str) -> HttpResponse:
    if not Plan.objects.exists():
        return redirect("export")
    return exporting.export(f"plan.{suffix}")
