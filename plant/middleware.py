"""What every request needs from the plant: its time zone, and word of the edits made."""

from collections.abc import Callable
from contextvars import ContextVar

from django.db import Error
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone

from plant.models import PlantSettings
from plant.services.editing import committed
from plant.services.undo import changes_of, why_not_undoable

COOKIE_SECONDS = 60
_revisions: ContextVar[list[int] | None] = ContextVar("revisions", default=None)


def plant_time_zone(
    get_response: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    """Shows and reads every time in the plant's time zone, wherever the server and browser are."""

    def middleware(request: HttpRequest) -> HttpResponse:
        try:
            zone = PlantSettings.objects.values_list("time_zone", flat=True).first()
        except Error:
            # The health check must still answer, to report that the database is unreachable.
            zone = None
        with timezone.override(zone):
            return get_response(request)

    return middleware


def report_edits(
    get_response: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    """Tells the page, in a cookie, that its form arrived, and which edit it can offer to undo.

    A cookie reaches the page after a redirect and after an htmx request alike. It is read by
    static/tablero/js/feedback.js.
    """

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.method != "POST" or request.path.startswith("/api/"):
            return get_response(request)
        revisions: list[int] = []
        token = _revisions.set(revisions)
        try:
            response = get_response(request)
        finally:
            _revisions.reset(token)
        to_sign_in = response.get("Location", "").startswith(reverse("login"))
        route = getattr(request.resolver_match, "url_name", "")
        if response.status_code < 400 and not to_sign_in and route != "login":
            # After an undo, a second tap on the same spot would make the mistake again.
            offered = len(revisions) == 1 and route != "undo"
            undoable = offered and not why_not_undoable(changes_of(revisions[0]))
            response.set_cookie(
                "edit",
                str(revisions[0] if undoable else 0),
                max_age=COOKIE_SECONDS,
                samesite="Strict",
                secure=request.is_secure(),
            )
        return response

    return middleware


@receiver(committed)
def _note_revision(revision: int, **_: object) -> None:
    if (revisions := _revisions.get()) is not None:
        revisions.append(revision)
