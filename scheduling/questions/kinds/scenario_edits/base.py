"""What every kind of change has."""

from datetime import datetime
from typing import Any, ClassVar

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext
from django_stubs_ext import StrOrPromise
from rest_framework import serializers

from plant.api.fields import Strict
from plant.services.editing import Edit
from scheduling.questions.context import Values
from scheduling.snapshot.snapshot import Snapshot


class ScenarioChange(Strict):
    name: ClassVar[str]
    """Its `kind` in the API."""
    title: ClassVar[StrOrPromise]

    def get_fields(self) -> dict[str, serializers.Field[Any, Any, Any, Any]]:
        return {"kind": serializers.ChoiceField([self.name]), **super().get_fields()}

    @staticmethod
    def is_offered() -> bool:
        """Whether the page offers it. The plant may lack what it would change."""
        return True

    def vary(self, snapshot: Snapshot) -> Snapshot:
        raise NotImplementedError

    def store(self, edit: Edit) -> None:
        raise NotImplementedError

    @staticmethod
    def describe(stored: Values) -> str:
        raise NotImplementedError


def check_span(start: datetime | None, end: datetime | None) -> None:
    if end and end <= timezone.now():
        raise ValidationError({"end": gettext("That time has passed. Give a later end.")})
    if end and start and end <= start:
        raise ValidationError({"end": gettext("The end must be after the start.")})
