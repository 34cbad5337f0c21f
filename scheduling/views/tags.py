"""Rack tags to print, for one order or for one machine's day."""

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from plant.models import Machine
from scheduling.models import Order
from scheduling.selectors.tags import RackTag, tags_of_machine, tags_of_orders
from tablero.accounts.roles import VIEW, requires

# Twenty sheets of twelve.
TAGS_PER_PAGE = 240


@requires(VIEW)
def order_tags(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    return _sheets(request, list(tags_of_orders([order])), {"order": order})


@requires(VIEW)
def machine_tags(request: HttpRequest, pk: int) -> HttpResponse:
    machine = get_object_or_404(Machine, pk=pk)
    return _sheets(request, tags_of_machine(machine), {"machine": machine})


def _sheets(request: HttpRequest, tags: list[RackTag], subject: dict[str, object]) -> HttpResponse:
    page = Paginator(tags, TAGS_PER_PAGE).get_page(request.GET.get("page"))
    return render(request, "tags/tags.html", subject | {"page": page})
