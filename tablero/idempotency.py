"""Makes every POST of the API safe to repeat, given an `Idempotency-Key` header.

The key is stored in the same transaction as the request's work. So a repeat that arrives meanwhile
waits for the first request, and a request that fails leaves its key free.
"""

import hashlib
import zlib
from collections.abc import Callable
from datetime import timedelta

from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext as _
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from plant.api.errors import error_response
from tablero.accounts.api import TokenAuthentication
from tablero.models import IdempotencyKey

Handler = Callable[[HttpRequest], HttpResponse]

KEPT_FOR = timedelta(days=7)
MAX_KEY_LENGTH = 255
REPLAYED_HEADERS = ("Content-Type", "Location")


def replay_repeated_posts(get_response: Handler) -> Handler:
    def respond(request: HttpRequest) -> HttpResponse:
        key = request.headers.get("Idempotency-Key", "")
        applies = key and request.method == "POST" and request.path.startswith("/api/v1/")
        if not applies or (user_id := _user_id(request)) is None:
            return get_response(request)
        if len(key) > MAX_KEY_LENGTH or not key.isprintable():
            message = _("An Idempotency-Key is printable text of at most %(most)s characters.")
            return error_response(400, "invalid", message % {"most": MAX_KEY_LENGTH})
        request_hash = _hash(request)
        with transaction.atomic():
            record, is_new = IdempotencyKey.objects.get_or_create(
                user_id=user_id, key=key, defaults={"request_hash": request_hash}
            )
            if is_new:
                return _remember(record, get_response(request))
        if record.request_hash != request_hash:
            message = _("This Idempotency-Key was used for another request. Send a new key.")
            return error_response(422, "idempotency_key_reused", message)
        headers = record.headers | {"Idempotent-Replayed": "true"}
        return HttpResponse(zlib.decompress(record.body), status=record.status, headers=headers)

    return respond


def delete_old_keys() -> None:
    IdempotencyKey.objects.filter(created_at__lt=timezone.now() - KEPT_FOR).delete()


def _user_id(request: HttpRequest) -> int | None:
    """Who sent the request, or None if the view will refuse it."""
    try:
        found = TokenAuthentication().authenticate(Request(request))
    except AuthenticationFailed:
        return None
    user_id: int | None = (found[0] if found else request.user).pk
    return user_id


def _hash(request: HttpRequest) -> str:
    body = request.body
    # A client draws a new boundary each time that it sends the same files.
    if boundary := (request.content_params or {}).get("boundary"):
        body = body.replace(boundary.encode(), b"")
    return hashlib.sha256(request.get_full_path().encode() + b"\n" + body).hexdigest()


def _remember(record: IdempotencyKey, response: HttpResponse) -> HttpResponse:
    if response.status_code >= 400:
        transaction.set_rollback(True)
        return response
    record.status, record.body = response.status_code, zlib.compress(response.content)
    record.headers = {name: response[name] for name in REPLAYED_HEADERS if name in response}
    record.save()
    return response
