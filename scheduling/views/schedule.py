"""The Gantt chart of the plant, and the page of one machine."""

from dataclasses import replace

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from plant.models import Machine
from scheduling.plans.reading import current_view
from scheduling.selectors.charts import Scene, respond
from scheduling.selectors.gantt import gantt_data
from scheduling.selectors.orders import unschedulable_lots
from scheduling.selectors.schedule import machine_context
from scheduling.views.cache import shared_when_live
from tablero.accounts.roles import VIEW, requires


@requires(VIEW)
def schedule(request: HttpRequest) -> HttpResponse:
    view = current_view()
    return render(
        request, "schedule/schedule.html", {"view": view, "held": unschedulable_lots(view)}
    )


@requires(VIEW)
@shared_when_live
def schedule_data(request: HttpRequest) -> HttpResponse:
    return respond(gantt_data(Scene.asked_for(request)))


@requires(VIEW)
def machine_page(request: HttpRequest, pk: int) -> HttpResponse:
    machine = get_object_or_404(Machine.objects.select_related("process"), pk=pk)
    context = machine_context(machine, request.GET.get("page"))
    return render(request, "schedule/machine.html", context)


@requires(VIEW)
def machine_data(request: HttpRequest, pk: int) -> HttpResponse:
    machine, scene = get_object_or_404(Machine, pk=pk), Scene.asked_for(request)
    return respond(gantt_data(replace(scene, operations=scene.operations.on_machine(machine.code))))
