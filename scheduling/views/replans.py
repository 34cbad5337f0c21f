"""The pages that show runs, and what each of their plans changed."""

from collections.abc import Callable, Iterator
from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from plant.formatting import duration, moment, number
from plant.models import PlantSettings
from scheduling.formatting import triggers
from scheduling.models import Order, Plan, Run
from scheduling.runs.queue import cancel_run, request_run
from tablero.accounts.roles import PLAN, VIEW, requires

PAGE = 30
PLANS_SHOWN = 10
ORDERS_SHOWN = 40
HOUR = 3600


@requires(VIEW, write=PLAN)
def runs(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        request_run("manual", request.user)
        return redirect("runs")
    page = Paginator(Run.objects.defer("trace"), PAGE).get_page(request.GET.get("page"))
    plans = Plan.objects.filter(run__in=[run.pk for run in page]).order_by("id")
    figures = dict(plans.values_list("run", "figures"))
    rows = [(run, triggers(run.triggers), figures.get(run.pk)) for run in page]
    active = any(run.is_active for run in page)
    return render(request, "runs/runs.html", {"page": page, "rows": rows, "active": active})


@requires(VIEW)
def run_page(request: HttpRequest, pk: int) -> HttpResponse:
    if not (run := Run.objects.filter(pk=pk).first()):
        # A queued run that the running one takes over leaves no row.
        messages.info(request, _("That run has joined another, or is too old to be kept."))
        return redirect("runs")
    plans = list(run.plans.all()[:PLANS_SHOWN])
    context = {
        "run": run,
        "trigger": triggers(run.triggers),
        "objective": dict(PlantSettings.Objective.choices).get(run.objective),
        "chart": _convergence(run, plans[0] if plans else None),
        "plans": list(_described(plans)),
        "earlier_plans": run.plans.count() - len(plans),
    }
    return render(request, "runs/run.html", context)


@requires(PLAN)
@require_POST
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    if cancel_run(run, request.user):
        messages.success(request, _("The run is cancelled. The last published plan stays."))
    else:
        messages.warning(request, _("The run had already ended."))
    return redirect(run)


def _convergence(run: Run, plan: Plan | None) -> list[dict[str, Any]]:
    """A panel for the objective, and one for each figure that breaks its ties."""
    if not run.trace:
        return []
    panels = {
        "late_orders": _("Late orders"),
        "max_tardiness": _("Largest tardiness (h)"),
        "flow_time": _("Mean flow time (h)"),
    }
    objective = run.objective.replace("-", "_")
    titles = {name: title for name, title in panels.items() if name == objective} | {
        "tardiness": _("Weighted tardiness (h)"),
        "makespan": _("Time to finish all work (h)"),
        "setup": _("Setup time (h)"),
    }
    return [
        {
            "title": title,
            "seconds": [point["seconds"] for point in run.trace],
            "best": [_scaled(name, point[name]) for point in run.trace],
            "dispatch": plan and _scaled(name, plan.dispatch[name]),
            "bound": _scaled(name, plan.bound) if plan and name == "makespan" else None,
        }
        for name, title in titles.items()
    ]


def _scaled(name: str, value: float) -> float:
    return value if name == "late_orders" else round(value / HOUR, 2)


def _figures(plan: Plan) -> Iterator[tuple[str, str | None, str, str, float | None]]:
    """Each figure before, after and under dispatch, and the share that it gains over dispatch."""

    def ends(seconds: float) -> str:
        return moment(plan.at + timedelta(seconds=seconds))

    words: dict[str, tuple[str, Callable[[float], str]]] = {
        "late_orders": (_("Late orders"), number),
        "tardiness": (_("Weighted tardiness"), duration),
        "max_tardiness": (_("Largest tardiness"), duration),
        "flow_time": (_("Mean flow time"), duration),
        "setup": (_("Setup time"), duration),
        "makespan": (_("All work ends"), ends),
    }
    for name, (label, word) in words.items():
        after, dispatch = plan.figures[name], plan.dispatch[name]
        before = word(plan.before[name]) if plan.before else None
        gain = round(100 * (1 - after / dispatch)) / 100 if dispatch else None
        yield label, before, word(after), word(dispatch), gain


def _order_lists(plan: Plan) -> dict[str, list[str]]:
    lists = {
        _("Now late"): plan.changes["now_late"],
        _("Now on time"): plan.changes["now_on_time"],
        _("Now held"): plan.changes["now_held"],
        _("New in the plan"): plan.changes["added"],
        _("Late under any plan"): plan.impossible,
    }
    return {label: numbers for label, numbers in lists.items() if numbers}


def _described(plans: list[Plan]) -> Iterator[dict[str, Any]]:
    lists = [_order_lists(plan) for plan in plans]
    shown = {n for each in lists for numbers in each.values() for n in numbers[:ORDERS_SHOWN]}
    stored = Order.objects.in_bulk(shown, field_name="number")
    for plan, each in zip(plans, lists, strict=True):
        orders = [
            (label, [stored.get(n) for n in numbers[:ORDERS_SHOWN]], len(numbers[ORDERS_SHOWN:]))
            for label, numbers in each.items()
        ]
        yield {
            "plan": plan,
            "figures": list(_figures(plan)),
            "orders": orders,
            "earliest_end": plan.at + timedelta(seconds=plan.bound),
            "gap": plan.figures["makespan"] / plan.bound - 1 if plan.bound else None,
        }


urlpatterns = [
    path("runs/", runs, name="runs"),
    path("runs/<int:pk>/", run_page, name="run"),
    path("runs/<int:pk>/cancel/", cancel, name="run-cancel"),
]
