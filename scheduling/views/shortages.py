"""The components that run out, and the orders that wait for them."""

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from scheduling.selectors.shortages import shortages_context
from scheduling.views.cache import cache_refreshes
from tablero.accounts.roles import VIEW, requires

COMPONENTS_PER_PAGE = 50


@requires(VIEW)
@cache_refreshes
def shortages(request: HttpRequest) -> HttpResponse:
    context = shortages_context()
    page = Paginator(context["balances"], COMPONENTS_PER_PAGE).get_page(request.GET.get("page"))
    return render(request, "shortages/shortages.html", context | {"page": page})
