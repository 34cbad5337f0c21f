"""The page of work in progress (WIP), and the data of its charts."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from scheduling.selectors.charts import Scene, respond
from scheduling.selectors.wip import wip_chart_data
from scheduling.views.cache import shared_when_live
from tablero.accounts.roles import VIEW, requires


@requires(VIEW)
def wip(request: HttpRequest) -> HttpResponse:
    return render(request, "wip/wip.html")


@requires(VIEW)
@shared_when_live
def wip_data(request: HttpRequest) -> HttpResponse:
    return respond(wip_chart_data(Scene.asked_for(request)))
