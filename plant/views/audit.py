"""The whole audit trail, deleted rows included."""

from django.core.paginator import Paginator
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from plant.forms.tracked import search_text
from plant.models import Change
from tablero.accounts.roles import VIEW, requires

PAGE_SIZE = 50


@requires(VIEW)
def changes(request: HttpRequest) -> HttpResponse:
    rows = Change.objects.all()
    if key := search_text(request, "of"):
        rows = rows.filter(Q(subject=key) | Q(owner=key))
    if text := search_text(request):
        rows = rows.filter(Q(label__icontains=text) | Q(actor_name__iexact=text))
    page = Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "plant/audit/changes.html", {"page": page, "q": text, "of": key})
