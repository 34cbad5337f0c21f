"""A report's trend, as the series that the page's charts draw."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.utils.translation import gettext as _

from plant import formatting
from scheduling.reports.report import PeriodReport
from scheduling.selectors.kpis import Usage

Series = dict[str, Any]


def report_charts(report: PeriodReport) -> list[dict[str, Any]]:
    """Return each chart that has something to show. Colours are the stylesheet's variables."""
    trend = report.trend
    machines = [point.machines for point in trend]
    states = zip(
        Usage._fields, (_("Running"), _("Setup"), _("Blocked"), _("Down"), _("Idle")), strict=True
    )
    charts: dict[str, tuple[str, *tuple[Series, ...]]] = {
        _("Output against target"): (
            "",
            _series(_("Boards made"), "bar", "run", (point.made for point in trend)),
            _series(_("Target"), "line", "ink", (point.target for point in trend)),
        ),
        _("Orders on time"): (
            "",
            _series(_("On time"), "bar", "run", (point.orders_on_time for point in trend)),
            _series(_("Late"), "bar", "down", (p.orders_due - p.orders_on_time for p in trend)),
        ),
        _("Plan adherence"): (
            "%",
            _series(_("Plan adherence"), "line", "accent", (each.adherence for each in machines)),
        ),
        _("Machine time"): (
            " h",
            *(
                _series(label, "bar", state, (getattr(each, state) / 3600 for each in machines))
                for state, label in states
            ),
        ),
        _("OEE"): (
            "%",
            _series(_("OEE"), "line", "accent", (each.oee for each in machines)),
            _series(_("Performance"), "dots", "setup", (each.performance for each in machines)),
            _series(_("Quality"), "dots", "good", (each.quality for each in machines)),
        ),
        _("Scrap"): ("", _series(_("Scrap"), "bar", "down", (point.scrap for point in trend))),
    }
    labels = [formatting.day(point.first) for point in trend]
    return [
        {"title": title, "unit": unit, "labels": labels, "series": series}
        for title, (unit, *series) in charts.items()
        if _has_values(series)
    ]


def _series(name: str, kind: str, colour: str, values: Iterable[float | None]) -> Series:
    rounded = [None if value is None else round(value, 3) for value in values]
    return {"name": name, "kind": kind, "colour": f"--{colour}", "values": rounded}


def _has_values(series: Sequence[Series]) -> bool:
    return any(any(each["values"]) for each in series)
