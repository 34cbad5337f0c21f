"""Gives every error response of the API the same format."""

from collections.abc import Iterator
from typing import Any

from django.core import exceptions as django_errors
from django.http import Http404, HttpRequest, JsonResponse
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt
from rest_framework import exceptions, serializers, status, views
from rest_framework.response import Response

from plant.api.audit import ChangeSerializer
from plant.selectors.audit import StaleEditError
from plant.services.deleting import InUseError

GENERAL = {django_errors.NON_FIELD_ERRORS, "non_field_errors"}


class UseSerializer(serializers.Serializer[Any]):
    what = serializers.CharField(help_text="A kind of thing, in words.")
    names = serializers.ListField(child=serializers.CharField())


class DetailSerializer(serializers.Serializer[Any]):
    path = serializers.CharField(
        allow_blank=True, help_text="Like `quantity` or `3.item`; empty if about the whole request."
    )
    message = serializers.CharField()


class ErrorSerializer(serializers.Serializer[Any]):
    code = serializers.CharField(help_text="Stable, unlike the messages.")
    message = serializers.CharField()
    details = DetailSerializer(many=True)
    changes = ChangeSerializer(many=True, required=False, help_text="With `stale`.")
    used_by = UseSerializer(many=True, required=False, help_text="With `in_use`.")


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, StaleEditError):
        body = _body("stale", error.summary, changes=error.changes)
        return Response(body, status.HTTP_409_CONFLICT)
    if isinstance(error, InUseError):
        body = _body("in_use", error.summary, used_by=error.uses)
        return Response(body, status.HTTP_409_CONFLICT)
    if isinstance(error, django_errors.ValidationError):
        return _invalid(error.message_dict if hasattr(error, "error_dict") else error.messages)
    if isinstance(error, exceptions.ValidationError):
        return _invalid(error.detail)
    if isinstance(error, django_errors.SuspiciousOperation | RecursionError):
        return _invalid(_("The request is too large or too deeply nested."))
    if isinstance(error, Http404):
        error = exceptions.NotFound()
    if response := views.exception_handler(error, context):
        detail = response.data["detail"]
        response.data = _body(detail.code, str(detail))
    return response


@csrf_exempt
def no_such_route(request: HttpRequest) -> JsonResponse:
    message = _("There is no such route. Every route ends with a slash.")
    return error_response(status.HTTP_404_NOT_FOUND, "not_found", message)


def error_response(status_code: int, code: str, message: str) -> JsonResponse:
    """An error of the API, for code that runs outside its views."""
    return JsonResponse(_body(code, message), status=status_code)


def _body(code: str, message: str, **more: object) -> dict[str, Any]:
    return dict(ErrorSerializer({"code": code, "message": message, "details": [], **more}).data)


def _invalid(found: object) -> Response:
    listed = details(found)
    first = ": ".join(filter(None, listed[0].values()))
    return Response(_body("invalid", first, details=listed), status.HTTP_400_BAD_REQUEST)


def details(found: object) -> list[dict[str, str]]:
    return [{"path": path, "message": message} for path, message in flatten(found)]


def flatten(found: object, path: tuple[str, ...] = ()) -> Iterator[tuple[str, str]]:
    """Yield nested errors as pairs of a dotted path and a message."""
    if isinstance(found, dict):
        for key, inner in found.items():
            yield from flatten(inner, path if key in GENERAL else (*path, str(key)))
    elif isinstance(found, list):
        for index, inner in enumerate(found):
            yield from flatten(inner, (*path, str(index)) if isinstance(inner, dict) else path)
    else:
        # Messages quote what was sent, and JSON can spell characters that UTF-8 cannot.
        yield _encodable(".".join(path)), _encodable(str(found))


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()
