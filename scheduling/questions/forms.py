"""A page's form, made from the serializer that checks the same values for the API."""

from collections.abc import Mapping
from datetime import datetime, time
from typing import Any

from django import forms
from rest_framework import serializers

from plant.api.fields import Code, Strict
from plant.forms.tracked import use_pickers
from scheduling.questions.context import Values

_SIMPLE: Mapping[type, type[forms.Field]] = {
    serializers.BooleanField: forms.BooleanField,
    serializers.DateTimeField: forms.DateTimeField,
    serializers.TimeField: forms.TimeField,
}


class QuestionForm(forms.Form):
    """A form with one field for each serializer field that has an explicit label."""

    def __init__(self, serializer: type[Strict], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.sources = {n: f for n, f in serializer().fields.items() if "label" in f._kwargs}  # type: ignore[attr-defined]
        self.fields = {name: _form_field(field) for name, field in self.sources.items()}
        use_pickers(self)
        if "item" in self.fields:
            self.fields["item"].widget.attrs |= {"list": "items", "autocomplete": "off"}

    def values(self) -> Values:
        """What was typed, as the API takes it."""
        return {
            name: _json_value(value)
            for name, value in self.cleaned_data.items()
            if value not in (None, "") or self.sources[name].allow_null
        }


class _CommaSeparatedField(forms.Field):
    def to_python(self, value: str | None) -> list[str]:
        return [word for part in (value or "").split(",") if (word := part.strip())]


def _form_field(source: serializers.Field[Any, Any, Any, Any]) -> forms.Field:
    has_default = source.default is not serializers.empty
    optional = source.allow_null or (has_default and not source.default)
    shared: Values = {
        "label": source.label,
        "help_text": source.help_text or "",
        "required": (source.required or has_default) and not optional,
        "initial": source.default if has_default else None,
    }
    match source:
        case Code():
            rows = source.get_queryset()
            codes = [] if rows is None else rows.values_list(source.key, flat=True)
            return forms.ChoiceField(choices=[("", ""), *((c, c) for c in codes)], **shared)
        case serializers.ChoiceField():
            return forms.ChoiceField(choices=list(source.choices.items()), **shared)
        case serializers.ListField(child=serializers.ChoiceField(choices=choices)):
            boxes = forms.CheckboxSelectMultiple
            return forms.MultipleChoiceField(choices=list(choices.items()), widget=boxes, **shared)
        case serializers.ListField():
            return _CommaSeparatedField(**shared)
        case serializers.IntegerField(min_value=least, max_value=most):
            return forms.IntegerField(min_value=least, max_value=most, **shared)
        case serializers.FloatField():
            return forms.FloatField(
                min_value=source.min_value, max_value=source.max_value, **shared
            )
        case serializers.CharField():
            return forms.CharField(max_length=source.max_length, **shared)
    return next(field for kind, field in _SIMPLE.items() if isinstance(source, kind))(**shared)


def _json_value(value: object) -> object:
    if isinstance(value, time):
        return f"{value:%H:%M}"
    return value.isoformat() if isinstance(value, datetime) else value
