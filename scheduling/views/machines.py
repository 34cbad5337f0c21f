"""A machine's page, and the dispatch lists of a shift."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext as _

from plant.formatting import clock, moment
from plant.models import Machine
from scheduling.floor.calendar import DAY
from scheduling.plans.reading import current_plan
from scheduling.selectors.activity import activity
from scheduling.selectors.charts import Scene, respond
from scheduling.selectors.gantt import gantt_data
from scheduling.selectors.queues import Job, complete, queue, window_of
from scheduling.selectors.shop import Shop, WorkedShift, date_in, down_at
from scheduling.selectors.usage import usage
from tablero.accounts.roles import VIEW, requires

JOBS_A_PAGE = 20
# How far back to look for the run that left the feeder as it is.
FEEDER_MEMORY = 14 * DAY


@requires(VIEW)
def machine_page(request: HttpRequest, pk: int) -> HttpResponse:
    machine = get_object_or_404(Machine.objects.select_related("process"), pk=pk)
    shop, now, plan = Shop.load(), timezone.now(), current_plan()
    day, ends = shop.working_day(now), max(plan.ends, now) if plan else now
    periods = {
        _("Today") if day[0] <= now else _("Next working day"): day,
        _("Next 7 days"): (now, now + 7 * DAY),
        _("Rest of the plan"): (now, ends),
    }
    start, end = min(day[0], now), max(ends, day[1], now + 7 * DAY)
    scene, hours = Scene.live(shop, start, end), shop.hours(start, end)
    work = scene.operations.on_machine(machine.code)
    jobs = list(queue(work, scene.view, hours, machine.code, window_of(now, end)))
    page = Paginator(jobs, JOBS_A_PAGE).get_page(request.GET.get("page"))
    complete(list(page))
    stop = down_at(now).get(machine.code)
    context = {
        "machine": machine,
        "activity": activity(work, machine, now, stop, shop.on_shift(now)),
        "periods": [
            (name, usage(work, hours, machine.code, *window_of(*period)))
            for name, period in periods.items()
        ],
        "page": page,
    }
    return render(request, "planner/machine.html", context)


@requires(VIEW)
def machine_data(request: HttpRequest, pk: int) -> HttpResponse:
    machine, scene = get_object_or_404(Machine, pk=pk), Scene.asked_for(request)
    return respond(gantt_data(replace(scene, operations=scene.operations.on_machine(machine.code))))


def _shifts_of(shop: Shop, day: tuple[datetime, datetime]) -> list[WorkedShift]:
    if not shop.shifts:
        return [WorkedShift(_("Whole day"), *day)]
    return [shift for shift in shop.shifts_within(*day) if shift.start >= day[0]]


def _lists(
    shop: Shop, shift: WorkedShift, machines: list[Machine]
) -> list[tuple[Machine, list[Job]]]:
    scene = Scene.live(shop, shift.start - FEEDER_MEMORY, shift.end + DAY)
    hours, window = shop.hours(shift.start, scene.end), window_of(shift.start, shift.end)
    lists = [
        (machine, jobs)
        for machine in machines
        if (jobs := list(queue(scene.operations, scene.view, hours, machine.code, window)))
    ]
    complete([job for _machine, jobs in lists for job in jobs])
    return lists


@requires(VIEW)
def dispatch(request: HttpRequest) -> HttpResponse:
    shop, now, asked = Shop.load(), timezone.now(), request.GET
    named = date_in(asked.get("day"))
    day = shop.day_named(named) if named else shop.working_day(now)
    shifts = _shifts_of(shop, day)
    if name := asked.get("shift"):
        shifts = [shift for shift in shifts if shift.name == name]
    shift = next(iter([each for each in shifts if each.end > now] or shifts), None)
    context: dict[str, Any] = {
        "shop": shop,
        "day": timezone.localdate(day[0]),
        "shift_names": list(dict.fromkeys(each.name for each in shop.shifts)),
        "shift": shift,
        # Once, rather than for each machine.
        "headings": render_to_string("planner/dispatch_headings.html"),
        "issued": _("As planned on %(when)s") % {"when": moment(now)},
    }
    if shift:
        machines = [
            machine
            for machine in shop.machines
            if asked.get("process", "") in ("", machine.process.code)
            and asked.get("machine", "") in ("", machine.code)
        ]
        context["lists"] = _lists(shop, shift, machines)
        context["period"] = f"{shift.name} · {moment(shift.start)} \N{EN DASH} {clock(shift.end)}"
    return render(request, "planner/dispatch.html", context)


urlpatterns = [
    path("schedule/machines/<int:pk>/", machine_page, name="machine-plan"),
    path("schedule/machines/<int:pk>/data/", machine_data, name="machine-plan-data"),
    path("dispatch/", dispatch, name="dispatch"),
]
