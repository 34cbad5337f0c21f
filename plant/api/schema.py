"""The parts of the OpenAPI description that every route shares."""

from typing import Any

from drf_spectacular import openapi
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.plumbing import get_lib_doc_excludes
from rest_framework.serializers import ModelSerializer

from plant.api import fields
from plant.api.errors import ErrorSerializer

IDEMPOTENCY_KEY = {
    "in": "header",
    "name": "Idempotency-Key",
    "schema": {"type": "string", "maxLength": 255},
    "description": "A repeat with the same key changes nothing, and gets the first answer.",
}


class Schema(openapi.AutoSchema):
    def get_operation(self, *args: Any, **kwargs: Any) -> dict[str, Any] | None:
        operation = super().get_operation(*args, **kwargs)
        if not operation:
            return None
        error = self.resolve_serializer(ErrorSerializer, "response").ref
        operation["responses"]["4XX"] = {
            "description": "Refused. Nothing was changed.",
            "content": {"application/json": {"schema": error}},
        }
        if self.method == "POST":
            operation.setdefault("parameters", []).append(IDEMPOTENCY_KEY)
        if self.method in ("PUT", "PATCH"):
            operation["requestBody"]["required"] = True
            body = operation["requestBody"]["content"]["application/json"]
            body["schema"] = {"allOf": [body["schema"], {"required": ["version"]}]}
        return operation

    def _get_paginator(self) -> Any:
        """Only a GET has pages. A POST of a list is answered with a plain list."""
        return super()._get_paginator() if self.method == "GET" else None  # type: ignore[no-untyped-call]

    def _map_basic_serializer(self, serializer: Any, direction: Any) -> dict[str, Any]:
        """Mark every field of a response as required, even those that are optional in a request."""
        described: dict[str, Any] = super()._map_basic_serializer(serializer, direction)  # type: ignore[no-untyped-call]
        if direction == "response" and isinstance(serializer, fields.Strict | ModelSerializer):
            described["required"] = sorted(described["properties"])
        return described


def undocumented_bases() -> list[type]:
    """Return the base classes whose docstrings must stay out of the OpenAPI description."""
    return [*get_lib_doc_excludes(), fields.Strict, fields.Part]  # type: ignore[no-untyped-call]


class BearerScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = "tablero.accounts.api.TokenAuthentication"
    name = "token"
    priority = 1

    def get_security_definition(self, auto_schema: openapi.AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}
