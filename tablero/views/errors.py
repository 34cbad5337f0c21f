"""Error pages. A server error's page needs neither database nor session."""

import sys

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from plant.api.errors import error_response
from tablero.health import note_full_disk
from tablero.logs import is_disk_full, is_outage


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    text = _("The request was malformed or too large, or used an address that is not allowed.")
    return _plain(request, 400, "bad_request", _("That request cannot be read"), text)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    text = _("Your role does not allow this. An administrator can change your role.")
    return _page(request, 403, "permission_denied", _("Not allowed"), text)


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    text = _("Nothing was saved. Go back, reload the page and try again. Tablero needs cookies.")
    return _page(request, 403, "permission_denied", _("This form has expired"), text)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    text = _("The page may have been deleted, or the link may be wrong or no longer valid.")
    return _page(request, 404, "not_found", _("Page not found"), text)


def server_error(request: HttpRequest) -> HttpResponse:
    if is_disk_full(sys.exception()):
        note_full_disk()
    if not is_outage(sys.exception()):
        text = _("The cause is in the server's log. Please tell your administrator.")
        return _plain(request, 500, "server_error", _("Something went wrong"), text)
    text = _(
        "The database is down or its disk is full. Try again in a moment, check whether your "
        "last change was saved, and tell your administrator if this lasts."
    )
    response = _plain(request, 503, "unavailable", _("Tablero is unavailable"), text)
    response["Retry-After"] = "5"
    return response


def _page(request: HttpRequest, status: int, code: str, title: str, text: str) -> HttpResponse:
    if request.path.startswith("/api/") or not hasattr(request, "user"):
        return _plain(request, status, code, title, text)
    return render(request, "errors/page.html", {"title": title, "text": text}, status=status)


def _plain(request: HttpRequest, status: int, code: str, title: str, text: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return error_response(status, code, text)
    context = {"title": title, "text": text, "retry": status == 503 and request.method == "GET"}
    return HttpResponse(render_to_string("errors/plain.html", context), status=status)
