"""The list of replans, and the page of one replan. The model `Run` stores a replan."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from plant.models import PlantSettings
from scheduling.formatting import triggers
from scheduling.models import Plan, Run
from scheduling.runs.queue import cancel_replan, request_replan
from scheduling.selectors.runs import convergence_panels, plan_summaries
from tablero.accounts.roles import PLAN, VIEW, requires

PAGE_SIZE = 30
PLANS_SHOWN = 10


@requires(VIEW, write=PLAN)
def runs(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        request_replan("manual", request.user)
        return redirect("runs")
    page = Paginator(Run.objects.defer("trace"), PAGE_SIZE).get_page(request.GET.get("page"))
    plans = Plan.objects.filter(run__in=[run.pk for run in page]).order_by("id")
    figures = dict(plans.values_list("run", "figures"))
    rows = [(run, triggers(run.triggers), figures.get(run.pk)) for run in page]
    active = any(run.is_active for run in page)
    return render(request, "runs/runs.html", {"page": page, "rows": rows, "active": active})


@requires(VIEW)
def run_page(request: HttpRequest, pk: int) -> HttpResponse:
    if not (run := Run.objects.filter(pk=pk).first()):
        # A queued replan is deleted when the running one takes over its changes.
        messages.info(request, _("That replan was merged into another, or is too old to be kept."))
        return redirect("runs")
    plans = list(run.plans.all()[:PLANS_SHOWN])
    context = {
        "run": run,
        "trigger": triggers(run.triggers),
        "objective": dict(PlantSettings.Objective.choices).get(run.objective),
        "chart": convergence_panels(run, plans[0] if plans else None),
        "plans": list(plan_summaries(plans)),
        "earlier_plans": run.plans.count() - len(plans),
    }
    return render(request, "runs/run.html", context)


@requires(PLAN)
@require_POST
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    if cancel_replan(run, request.user):
        messages.success(request, _("The replan is cancelled. The last published plan stays."))
    else:
        messages.warning(request, _("The replan had already ended."))
    return redirect(run)
