"""The Reports page, and the same report as a workbook."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import content_disposition_header

from plant.files.formats.writing import xlsx_bytes
from plant.models import PlantSettings
from scheduling.exchange.exporting import CONTENT_TYPES
from scheduling.forms.reports import ReportForm
from scheduling.reports.charts import report_charts
from scheduling.reports.report import report_on, reports_on
from scheduling.reports.workbook import report_sheets
from tablero.accounts.roles import VIEW, requires

ROWS_SHOWN = 12


@requires(VIEW)
def reports(request: HttpRequest) -> HttpResponse:
    form = ReportForm(request.GET)
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        report, before = reports_on(**form.cleaned_data, periods=2)
        chosen = {"first": report.first, "last": report.last, "machine": report.machine}
        form.data = chosen
        context |= {
            "report": report,
            "totals": report.totals,
            # A period that is recorded only in part would be no fair comparison.
            "before": before.totals if len(before.days) >= len(report.days) else None,
            "charts": report_charts(report),
            "late_orders": report.late_orders,
            "rows_shown": f":{ROWS_SHOWN}",
            "more_late_orders": max(len(report.late_orders) - ROWS_SHOWN, 0),
            "more_reasons": max(len(report.downtime) - ROWS_SHOWN, 0),
        }
    return render(request, "reports/reports.html", context)


@requires(VIEW)
def workbook(request: HttpRequest) -> HttpResponse:
    form = ReportForm(request.GET)
    if not form.is_valid():
        return redirect(f"{reverse('reports')}?{request.GET.urlencode()}")
    report = report_on(**form.cleaned_data)
    sheets = report_sheets(report, PlantSettings.load().zone)
    name = content_disposition_header(True, f"report-{report.first}-{report.last}.xlsx")
    return HttpResponse(
        xlsx_bytes(sheets), CONTENT_TYPES["xlsx"], headers={"Content-Disposition": name}
    )
