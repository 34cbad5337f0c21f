"""A report as the sheets of a workbook."""

from zoneinfo import ZoneInfo

from django.utils.translation import gettext as _

from plant.files.formats.writing import OutputTable
from scheduling.reports.figures import MachineFigures
from scheduling.reports.report import PeriodReport, Totals


def report_sheets(report: PeriodReport, zone: ZoneInfo) -> list[OutputTable]:
    times = [_("Running"), _("Setup"), _("Blocked"), _("Down"), _("Idle")]
    shares = [_("Plan adherence"), _("OEE"), _("Availability"), _("Performance"), _("Quality")]
    of_machines = [*(f"{each} (h)" for each in times), *(f"{each} (%)" for each in shares)]
    of_days = [
        *(_("From"), _("To"), _("Boards made"), _("Target"), _("Orders due"), _("Orders on time")),
        *(_("Scrap"), *of_machines),
    ]
    machines = [(code, each.scrap, *_machine_cells(each)) for code, each in report.machines.items()]
    downtime = [(r.reason, r.kind_label, r.stops, _hours(r.seconds)) for r in report.downtime]
    orders = [
        (order.number, order.due, order.finished, _("Yes") if order.on_time else _("No"))
        for order in report.orders
    ]
    source = _("Simulated") if report.simulated else ""
    summary = [(*_day_cells(report.totals), report.machine, source)]
    sheets = (
        (_("Summary"), [*of_days, _("Machine"), _("Notes")], summary),
        (_("Trend"), of_days, [_day_cells(point) for point in report.trend]),
        (_("Machines"), [_("Machine"), _("Scrap"), *of_machines], machines),
        (
            _("Downtime"),
            [_("Reason"), _("kind").capitalize(), _("Stops"), f"{_('Down')} (h)"],
            downtime,
        ),
        (_("Orders"), [_("Order"), _("Due"), _("Finished"), _("On time")], orders),
    )
    return [OutputTable(name, header, rows, zone) for name, header, rows in sheets]


def _day_cells(totals: Totals) -> tuple[object, ...]:
    return (*totals[:-1], *_machine_cells(totals.machines))


def _machine_cells(figures: MachineFigures) -> tuple[float | None, ...]:
    shares = (
        figures.adherence,
        figures.oee,
        figures.availability,
        figures.performance,
        figures.quality,
    )
    percents = (None if each is None else round(100 * each, 1) for each in shares)
    return (*map(_hours, figures.usage), *percents)


def _hours(seconds: int) -> float:
    return round(seconds / 3600, 2)
