"""Fields and serializers that the API's routes share."""

import math
from datetime import date, datetime, time, timedelta
from typing import Any, Generic, TypeVar

from django.core.exceptions import ValidationError
from django.db import models
from django.forms.utils import from_current_timezone
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request

from plant import limits
from plant.models import Process, Tracked
from plant.models.checks import plausible_year

Row = TypeVar("Row", bound=Tracked)


class Moment(serializers.DateTimeField):
    """A datetime, in the plant's zone unless it has an offset.

    Output may be given as a timestamp.
    """

    def to_internal_value(self, value: Any) -> datetime:
        moment = super().to_internal_value(value)
        plausible_year(moment)
        return moment

    def enforce_timezone(self, value: datetime) -> datetime:
        """Refuse a local time that the clocks skip or repeat, as files and forms do."""
        if timezone.is_naive(value):
            plausible_year(value)
            try:
                value = from_current_timezone(value)
            except ValidationError:
                message = _(
                    "The clocks skip or repeat this time in %(zone)s. Add its offset from UTC."
                )
                zone = timezone.get_current_timezone_name()
                raise serializers.ValidationError(message % {"zone": zone}) from None
        return super().enforce_timezone(value)

    def to_representation(self, value: Any) -> Any:
        if value is not None and not isinstance(value, datetime):
            value = datetime.fromtimestamp(int(value), timezone.get_current_timezone())
        return super().to_representation(value)


class Deadline(Moment):
    """A date without a time means the end of that day."""

    def to_internal_value(self, value: Any) -> datetime:
        try:
            day = date.fromisoformat(value)
        except (TypeError, ValueError):
            return super().to_internal_value(value)
        plausible_year(day)
        return datetime.combine(day + timedelta(days=1), time(), timezone.get_current_timezone())


@extend_schema_field({"type": "string", "pattern": "^([01][0-9]|2[0-3]):[0-5][0-9]$|^24:00$"})
class TimeOfDay(serializers.TimeField):
    """A local time of day, to the minute. OpenAPI's `time` format would require an offset."""

    format = "%H:%M"
    input_formats = ["%H:%M", "%H:%M:00"]

    def to_internal_value(self, value: Any) -> time:
        return time() if value == "24:00" else super().to_internal_value(value)


class Number(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        number = super().to_internal_value(data)
        if isinstance(data, bool) or not math.isfinite(number):
            self.fail("invalid")
        return number


class OrNull(serializers.CharField):
    """A read-only text field that shows an empty string as null."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(allow_null=True, read_only=True, **kwargs)

    def to_representation(self, value: Any) -> Any:
        return str(value) or None


class ChoiceOrNull(serializers.ChoiceField):
    """A read-only choice field that shows an empty string as null."""

    def __init__(self, choices: Any, **kwargs: Any) -> None:
        super().__init__(choices, allow_null=True, read_only=True, **kwargs)

    def to_representation(self, value: Any) -> Any:
        return value or None


@extend_schema_field({"type": "string", "minLength": 1, "maxLength": limits.CODE_LENGTH})
class Code(serializers.RelatedField[Any, Any, str]):
    """A reference to another row by its code, ignoring case."""

    def __init__(self, *args: Any, key: str = "code", **kwargs: Any) -> None:
        self.key = key
        super().__init__(*args, **kwargs)

    def to_internal_value(self, data: Any) -> models.Model:
        code = serializers.CharField(max_length=limits.CODE_LENGTH).run_validation(data)
        rows = self.get_queryset()
        assert rows is not None
        found: models.Model | None = (
            rows.filter(**{self.key: code}).first()
            or rows.filter(**{f"{self.key}__iexact": code}).first()
        )
        if found is None and rows.model is Process:
            found = rows.filter(code=Process.codes_by_name().get(code.casefold())).first()
        if found is None:
            words = {"kind": rows.model._meta.verbose_name, "code": code}
            raise serializers.ValidationError(_("There is no %(kind)s “%(code)s”.") % words)
        return found

    def to_representation(self, value: Any) -> str:
        return str(getattr(value, self.key))


class Strict(serializers.Serializer[Any]):
    """Refuses unknown fields, so that a misspelt one is not silently ignored."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, dict) and (unknown := data.keys() - self.fields.keys()):
            message = _("There is no such field.")
            raise serializers.ValidationError({name: [message] for name in sorted(unknown)})
        return super().to_internal_value(data)


class Part(Strict):
    """A row of a list that is replaced as a whole, so a PATCH may not leave out its fields."""

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        if missing := sorted(self.fields.keys() - values.keys()):
            raise serializers.ValidationError(
                dict.fromkeys(missing, self.error_messages["required"])
            )
        return values


def _version(help_text: str, *, required: bool = False) -> serializers.IntegerField:
    return serializers.IntegerField(
        required=required, min_value=0, max_value=2**31 - 1, help_text=help_text
    )


class VersionSerializer(Strict):
    version = _version("If it is given and the row has changed since, the answer is 409.")


class DeletionSerializer(Strict):
    version = _version("The one that you read. If it is stale, the answer is 409.", required=True)


class TrackedSerializer(Strict, serializers.ModelSerializer[Row], Generic[Row]):
    version = _version("Each change raises it. PUT and PATCH send the one that was read.")

    serializer_related_field = Code
    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        models.DateTimeField: Moment,
        models.FloatField: Number,
        models.TimeField: TimeOfDay,
    }

    def get_validators(self) -> list[Any]:
        """Return no validators. `Edit.save` checks uniqueness while it holds the lock."""
        return []

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        if self.instance is not None and "version" not in values:
            message = _("Send the version that you read, so that no other edit is overwritten.")
            raise serializers.ValidationError({"version": message})
        return values


def body(serializer: type[serializers.Serializer[Any]], request: Request) -> dict[str, Any]:
    return _valid(serializer(data=request.data))


def query(serializer: type[serializers.Serializer[Any]], request: Request) -> dict[str, Any]:
    """Validate the query parameters that `takes_query` declared, and ignore the others."""
    known = serializer().fields
    return _valid(serializer(data={k: v for k, v in request.query_params.items() if k in known}))


def _valid(serializer: serializers.Serializer[Any]) -> dict[str, Any]:
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)
