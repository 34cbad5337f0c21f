"""Routes for rows that people edit. They write through the same functions as the pages."""

from typing import Any, ClassVar, Generic

from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from plant.api.fields import DeletionSerializer, Row, query
from plant.api.queries import takes_query
from plant.services import deleting
from plant.services.editing import editing
from plant.services.products import TRIGGER

ID_PATTERN = "[0-9]{1,18}"


class TrackedViewSet(viewsets.ModelViewSet[Row], Generic[Row]):
    lookup_value_regex = ID_PATTERN
    trigger: ClassVar[str] = TRIGGER
    part_names: ClassVar[tuple[str, ...]] = ()
    """Validated values that are handed to `store` instead of being set on the row."""

    def store(self, row: Row, parts: dict[str, Any]) -> None:
        with editing(self.request.user, self.trigger) as edit:
            edit.save(row)

    def remove(self, row: Row) -> None:
        deleting.delete(row, self.request.user)

    def update(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        request.data  # noqa: B018 - A slow client must finish sending before the lock is taken.
        with editing(request.user, self.trigger):
            return super().update(request, *args, **kwargs)

    @takes_query(DeletionSerializer)
    def destroy(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        with editing(request.user, self.trigger):
            self.remove(self.object_at(query(DeletionSerializer, request)))
        return Response(status=204)

    def object_at(self, values: dict[str, Any]) -> Row:
        """Return the row, with the version that the client read if the request gives one."""
        row = self.get_object()
        row.version = values.get("version", row.version)
        return row

    def perform_create(self, serializer: serializers.BaseSerializer[Row]) -> None:
        serializer.validated_data.pop("version", None)
        self._write(self.get_queryset().model(), serializer)

    def perform_update(self, serializer: serializers.BaseSerializer[Row]) -> None:
        assert serializer.instance is not None
        self._write(serializer.instance, serializer)

    def shown(self, row: Row) -> Response:
        return Response(self.get_serializer(self.get_queryset().get(pk=row.pk)).data)

    def _write(self, row: Row, serializer: serializers.BaseSerializer[Row]) -> None:
        values = dict(serializer.validated_data)
        parts = {name: values.pop(name) for name in self.part_names if name in values}
        for name, value in values.items():
            setattr(row, name, value)
        self.store(row, parts)
        serializer.instance = self.get_queryset().get(pk=row.pk)
