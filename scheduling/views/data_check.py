"""The data check."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from scheduling.selectors.data_check import data_check_context
from tablero.accounts.roles import VIEW, requires


@requires(VIEW)
def data_check(request: HttpRequest) -> HttpResponse:
    return render(request, "data_check/data_check.html", data_check_context())
