"""The Gantt's page and its data."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path

from scheduling.plans.reading import current_view
from scheduling.selectors.charts import Scene, respond
from scheduling.selectors.gantt import gantt_data
from scheduling.selectors.unschedulable import unschedulable_lots
from scheduling.views.cache import shared_when_live
from tablero.accounts.roles import VIEW, requires


@requires(VIEW)
def schedule(request: HttpRequest) -> HttpResponse:
    view = current_view()
    return render(
        request, "planner/schedule.html", {"view": view, "held": unschedulable_lots(view)}
    )


@requires(VIEW)
@shared_when_live
def schedule_data(request: HttpRequest) -> HttpResponse:
    return respond(gantt_data(Scene.asked_for(request)))


urlpatterns = [
    path("schedule/", schedule, name="schedule"),
    path("schedule/data/", schedule_data, name="schedule-data"),
]
