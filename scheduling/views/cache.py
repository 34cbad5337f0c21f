"""A cache for the responses that every open screen requests at once after a change."""

import threading
from collections import defaultdict
from collections.abc import Callable
from functools import wraps
from hashlib import sha256
from typing import TypeVar, cast

from django.core.cache import cache
from django.http import HttpRequest, HttpResponse
from django.utils import timezone, translation

from plant.services.editing import current_revision
from scheduling.plans.reading import current_key
from scheduling.selectors.events import last_serial
from tablero.accounts.roles import signed_in

Answer = TypeVar("Answer")
Page = Callable[[HttpRequest], HttpResponse]
MAX_AGE_SECONDS = 10
"""Orders and machines change state as the clock moves, with no change of plan or data."""

_locks: dict[str, threading.Lock] = defaultdict(threading.Lock)


def cached(name: str, key: object, make: Callable[[], Answer], seconds: int) -> Answer:
    """Return the cached value. If it is missing, one thread makes it while the others wait."""
    entry = _entry(name, key)
    if (known := cache.get(entry)) is not None:
        return cast(Answer, known)
    with _locks[name]:
        return cast(Answer, cache.get_or_set(entry, make, seconds))


def cached_or_older(
    name: str,
    screen: object,
    state: object,
    make: Callable[[], Answer],
    seconds: int,
    wait: bool = False,
) -> Answer:
    """Like `cached`, but instead of waiting for another thread, returns the screen's last value.

    It suits screens that go on polling, and keeps them from filling every thread of the server.
    """
    key, last = (screen, state), _entry(f"{name}-last", screen)
    busy = not wait and _locks[name].locked() and not cache.has_key(_entry(name, key))
    if busy and (older := cache.get(last)) is not None:
        return cast(Answer, older)
    cache.set(last, value := cached(name, key, make, seconds), seconds)
    return value


def _entry(name: str, key: object) -> str:
    return f"{name}-{sha256(repr(key).encode()).hexdigest()}"


def cache_refreshes(view: Page) -> Page:
    """Give all users with the same role one cached response when an open page refreshes itself.

    The view must then show nothing of the user's own, and no CSRF token.
    """

    @wraps(view)
    def shared(request: HttpRequest) -> HttpResponse:
        if "X-Live" not in request.headers:
            return view(request)
        viewer = signed_in(request).role, translation.get_language()
        state = current_key(), current_revision(), last_serial()
        period = timezone.now().timestamp() // MAX_AGE_SECONDS
        key = request.get_full_path(), state, viewer, period
        return cached(view.__name__, key, lambda: view(request), MAX_AGE_SECONDS)

    return shared
