"""The Gantt chart of the plant, and the page of one machine."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from plant.models import Machine
from scheduling.plans.reading import current_view
from scheduling.selectors.charts import ChartScope, json_response
from scheduling.selectors.orders import unschedulable_lots
from scheduling.selectors.schedule import compared_gantt_data, machine_context
from scheduling.views.cache import cache_refreshes
from tablero.accounts.roles import VIEW, requires


@requires(VIEW)
def schedule(request: HttpRequest) -> HttpResponse:
    view = current_view()
    context = {"view": view, "unschedulable": unschedulable_lots(view)}
    return render(request, "schedule/schedule.html", context)


@requires(VIEW)
@cache_refreshes
def schedule_data(request: HttpRequest) -> HttpResponse:
    return json_response(compared_gantt_data(ChartScope.from_request(request)))


@requires(VIEW)
def machine_page(request: HttpRequest, pk: int) -> HttpResponse:
    machine = get_object_or_404(Machine.objects.select_related("process"), pk=pk)
    context = machine_context(machine, request.GET.get("page"))
    return render(request, "schedule/machine.html", context)


@requires(VIEW)
def machine_data(request: HttpRequest, pk: int) -> HttpResponse:
    machine, scope = get_object_or_404(Machine, pk=pk), ChartScope.from_request(request)
    return json_response(compared_gantt_data(scope, machine))
