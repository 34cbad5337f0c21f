"""A machine's station, which opens from its link, and the page that makes such links.

The page itself holds no data and may be cached, so that it opens without a network. It posts its
unsent taps to its own address every few seconds, and the answer has the machine's queue.
"""

import json
import logging
from functools import cache, partial
from hashlib import sha256
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.cache import patch_cache_control
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from plant.forms.downtime import LengthField
from plant.reasons import breakdown_choices
from scheduling.forms.station import StationLinkForm, TapForm
from scheduling.models.station import StationLink
from scheduling.selectors.station import station_data, station_version
from scheduling.services.station import apply_tap, issue_link
from scheduling.views.cache import cached_or_older
from scheduling.views.display import asked_language
from tablero.accounts.forms import posted
from tablero.accounts.roles import ADMINISTER, public, requires

logger = logging.getLogger(__name__)

STATIC = Path(settings.STATICFILES_DIRS[0], "tablero")
FILES = (
    *(f"css/{name}.css" for name in ("base", "components", "forms", "station")),
    *(f"js/station/{name}.js" for name in ("station", "queue", "screen", "store", "offline")),
    *("js/station/scanner.js", "js/station/worker.js", "js/dom.js", "js/time.js"),
    *("fonts/inter.woff2", "img/mark.svg"),
)
"""Everything that the page loads. A browser keeps these for use without a network."""
KEEP_SECONDS = 365 * 24 * 3600
STOP_MINUTES = (15, 30, 60)
MOST_TAPS = 200
# A machine's state changes as the clock moves, with no change of plan.
MAX_AGE_SECONDS = 180


@cache
def _version() -> str:
    """A hash of the page and its files. A station that has another version reloads itself."""
    templates = Path(settings.ASSETS_DIR, "templates", "station").iterdir()
    paths = [*(STATIC / name for name in FILES), *sorted(templates)]
    return sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:12]


@public
def station_file(request: HttpRequest, version: str, name: str) -> FileResponse:
    """A static file at an address that changes with its content, so that it can be kept."""
    if name not in FILES:
        raise Http404
    response = FileResponse((STATIC / name).open("rb"))
    response["Service-Worker-Allowed"] = "/station/"
    patch_cache_control(response, max_age=KEEP_SECONDS if version == _version() else 0)
    return response


@public
@csrf_exempt  # The key in the address gives access. No cookie does.
def station(request: HttpRequest, key: str) -> HttpResponse:
    link = StationLink.find(key)
    if link is None:
        raise Http404
    with translation.override(asked_language(request)):
        return _exchange(request, link) if request.method == "POST" else _page(request, link)


def _page(request: HttpRequest, link: StationLink) -> HttpResponse:
    context = {
        "machine": link.machine,
        "version": _version(),
        "folder": reverse("station-file", args=[_version(), "-"]).removesuffix("-"),
        "files": FILES,
        "reasons": breakdown_choices(),
        "lengths": LengthField(STOP_MINUTES).lengths,
    }
    response = render(request, "station/station.html", context)
    patch_cache_control(response, private=True, max_age=KEEP_SECONDS)
    return response


def _exchange(request: HttpRequest, link: StationLink) -> HttpResponse:
    """Applies the taps in order. One that does not count is answered, and blocks no other."""
    taps = _taps_in(request)
    if taps is None:
        message = f'Send {{"taps": [...]}}, a list of at most {MOST_TAPS} objects.'
        return JsonResponse({"detail": message}, status=400)
    problems = {}
    for tap in taps:
        try:
            apply_tap(link, TapForm(tap).tap())
        except ValidationError as error:
            problems[str(tap.get("id"))] = " ".join(error.messages)
    # Each machine's period starts at another second, so that their answers do not expire together.
    now = timezone.now().timestamp() + 7 * link.machine_id
    screen = link.machine_id, translation.get_language()
    state = station_version(link.machine), now // MAX_AGE_SECONDS
    make = partial(station_data, link.machine)
    answer = {
        "machine": cached_or_older("station", screen, state, make, MAX_AGE_SECONDS, bool(taps)),
        "problems": problems,
        "now": timezone.now().timestamp(),
        "version": _version(),
        "zone": timezone.get_current_timezone_name(),
    }
    return JsonResponse(answer)


def _taps_in(request: HttpRequest) -> list[dict[str, Any]] | None:
    try:
        taps = json.loads(request.body)["taps"]
    except (ValueError, KeyError, TypeError, RecursionError):
        return None
    fits = isinstance(taps, list) and len(taps) <= MOST_TAPS
    return taps if fits and all(isinstance(tap, dict) for tap in taps) else None


@requires(ADMINISTER)
@never_cache
def links(request: HttpRequest) -> HttpResponse:
    form, address = StationLinkForm(posted(request)), None
    if form.is_valid():
        machine, name = form.cleaned_data["machine"], form.cleaned_data["name"]
        key = issue_link(machine, name, request.user)
        logger.info("%s issued the station link %r for %s", request.user, name, machine)
        form, address = (
            StationLinkForm(),
            request.build_absolute_uri(reverse("station", args=[key])),
        )
    keys = StationLink.objects.select_related("machine")
    return render(request, "station/links.html", {"form": form, "secret": address, "keys": keys})


@requires(ADMINISTER)
@require_POST
def revoke_link(request: HttpRequest, pk: int) -> HttpResponse:
    link = get_object_or_404(StationLink, pk=pk)
    link.delete()
    logger.info("%s revoked the station link %r", request.user, link.name)
    messages.success(request, _("“%(name)s” no longer works.") % {"name": link.name})
    if not link.machine.station_links.exists():
        message = _(
            "%(machine)s has no station now. Make a new link or, if it will not report any more, "
            "set its tracking to assumed under Master data."
        )
        messages.warning(request, message % {"machine": link.machine})
    return redirect("station-links")
