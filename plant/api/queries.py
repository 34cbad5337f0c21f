"""Pagination and filters. A query parameter that is not understood is refused, never ignored.

A misspelt filter would otherwise list every row, and `?dry_run=true` would import for real.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from django.utils.translation import gettext as _
from django_filters.rest_framework import DjangoFilterBackend
from drf_spectacular.utils import extend_schema
from rest_framework import pagination, permissions, serializers
from rest_framework.request import Request

if TYPE_CHECKING:
    from rest_framework.views import APIView

Handler = TypeVar("Handler", bound=Callable[..., Any])


class Pages(pagination.PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 5000

    def get_page_size(self, request: Request) -> int:
        field = serializers.IntegerField(min_value=1, max_value=self.max_page_size)
        try:
            return int(field.run_validation(request.query_params.get("page_size", self.page_size)))
        except serializers.ValidationError as error:
            raise serializers.ValidationError({"page_size": error.detail}) from None

    def get_schema_operation_parameters(self, view: "APIView") -> list[Any]:
        page, size = super().get_schema_operation_parameters(view)
        page["schema"] |= {"minimum": 1}
        size["schema"] |= {"minimum": 1, "maximum": self.max_page_size, "default": self.page_size}
        return [page, size]

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        described = super().get_paginated_response_schema(schema)
        return described | {"required": list(described["properties"])}


class Filters(DjangoFilterBackend):  # type: ignore[misc]
    def get_filterset(self, request: Request, queryset: Any, view: "APIView") -> Any:
        """Refuse a value like `late=maybe`, which django-filter would silently ignore."""
        found = super().get_filterset(request, queryset, view)
        if found is not None and found.is_valid():
            for name, value in list(found.form.cleaned_data.items()):
                if value is None and name in request.query_params:
                    found.form.add_error(name, _("Give true or false."))
        return found


def takes_query(serializer: type[serializers.Serializer[Any]]) -> Callable[[Handler], Handler]:
    """Declares the parameters that a handler reads with `fields.query`."""

    def declare(handler: Handler) -> Handler:
        vars(handler)["query_names"] = set(serializer().fields)
        return extend_schema(parameters=[serializer])(handler)

    return declare


class KnownParameters(permissions.BasePermission):
    """Refuses unknown, repeated or empty query parameters.

    It is a permission class because DRF runs those on every request. List it after the role's
    permission.
    """

    def has_permission(self, request: Request, view: "APIView") -> bool:
        known, errors = _parameters(request, view), {}
        for name, values in request.query_params.lists():
            if name not in known:
                errors[name] = _("This route has no such parameter.")
            elif len(values) > 1 or not str(values[0]).strip():
                errors[name] = _("Give one value.")
        if errors:
            raise serializers.ValidationError(errors)
        return True


def _parameters(request: Request, view: Any) -> set[str]:
    handler = getattr(view, str(request.method).lower(), None)
    names = {"format", *getattr(handler, "query_names", ())}
    if getattr(view, "action", None) == "list":
        names |= {"page", "page_size"}
        if view.filter_backends:
            filters = Filters().get_filterset_class(view, view.get_queryset())
            names.update(filters.base_filters if filters else ())
    return names
