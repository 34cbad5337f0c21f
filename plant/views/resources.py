"""Crews and stock."""

from django.core.paginator import Paginator
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from plant.forms.resources import CrewForm, StockForm
from plant.forms.tracked import search_text
from plant.models import Crew, Stock
from plant.views.editor import Editor
from tablero.accounts.roles import VIEW, requires

ENTRIES_PER_PAGE = 100


@requires(VIEW)
def crews(request: HttpRequest) -> HttpResponse:
    return render(request, "plant/resources/crews.html", {"crews": Crew.objects.all()})


@requires(VIEW)
def stock(request: HttpRequest) -> HttpResponse:
    text = search_text(request)
    entries = Stock.objects.filter(component__icontains=text)
    entries = entries.order_by("component", F("date").asc(nulls_first=True), "id")
    page = Paginator(entries, ENTRIES_PER_PAGE).get_page(request.GET.get("page"))
    return render(request, "plant/resources/stock.html", {"page": page, "q": text})


crew_editor = Editor("crew", CrewForm, "crews", _("Add a crew, or its size in a shift"))
stock_editor = Editor("stock-entry", StockForm, "stock", _("Add a count or a receipt"))
