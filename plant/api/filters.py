"""Filters that the lists share."""

from datetime import datetime
from typing import Any

from django import forms
from django_filters import rest_framework as filters
from rest_framework import serializers

from plant.api.fields import Deadline, Moment


def code(field: str) -> Any:
    return filters.CharFilter(field, "iexact")


def moment(**options: Any) -> Any:
    return MomentFilter(**options)


def day(lookup: str, **options: Any) -> Any:
    return filters.DateFilter("date", lookup, input_formats=["%Y-%m-%d"], **options)


def whole(**options: Any) -> Any:
    return WholeFilter(min_value=0, **options)


class WholeFilter(filters.NumberFilter):  # type: ignore[misc]
    field_class = forms.IntegerField


class MomentField(forms.Field):
    """Reads a query parameter exactly as a request's body is read."""

    reader = Moment

    def to_python(self, value: Any) -> datetime | None:
        try:
            return self.reader().to_internal_value(value) if value else None
        except serializers.ValidationError as error:
            raise forms.ValidationError(list(error.detail)) from None


class DeadlineField(MomentField):
    reader = Deadline


class MomentFilter(filters.IsoDateTimeFilter):  # type: ignore[misc]
    field_class = MomentField


class DeadlineFilter(MomentFilter):
    field_class = DeadlineField


def by_codes(**fields: str) -> Any:
    """A filter set whose parameters each match one code, in any case."""
    return type("Codes", (filters.FilterSet,), {name: code(path) for name, path in fields.items()})
