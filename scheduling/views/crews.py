"""The data of the crews' chart, which stands under the schedule's Gantt."""

from django.http import HttpRequest, HttpResponse

from scheduling.selectors.charts import json_response
from scheduling.selectors.crews import crews_data
from scheduling.views.cache import cache_refreshes
from tablero.accounts.roles import VIEW, requires


@requires(VIEW)
@cache_refreshes
def crews(request: HttpRequest) -> HttpResponse:
    return json_response(crews_data())
