"""The page of work in progress (WIP), and the data of its charts."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from scheduling.selectors.activity import reporting_counts
from scheduling.selectors.charts import ChartScope, json_response
from scheduling.selectors.wip import wip_chart_data
from scheduling.views.cache import cache_refreshes
from tablero.accounts.roles import VIEW, requires


@requires(VIEW)
def wip(request: HttpRequest) -> HttpResponse:
    return render(request, "wip/wip.html", reporting_counts())


@requires(VIEW)
@cache_refreshes
def wip_data(request: HttpRequest) -> HttpResponse:
    return json_response(wip_chart_data(ChartScope.from_request(request)))
