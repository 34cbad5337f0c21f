"""What every kind of question has, and the fields that several share."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise
from rest_framework import exceptions, serializers

from plant import formatting, limits
from plant.api.errors import flatten
from plant.api.fields import Code, Deadline, Moment, Number, Strict
from plant.models import Machine, PlantSettings
from plant.services.editing import Actor
from plant.spec import OrderSpec
from scheduling.models import Order
from scheduling.questions.context import Answer, Context, Values
from scheduling.questions.models import Question
from scheduling.services.upsert import Items
from tablero.accounts.roles import PLAN, Capability

MAX_SEARCH_SECONDS = 300
NEW_ORDER_FIELDS = ("number", "item", "quantity", "priority", "release", "due")


@dataclass(frozen=True)
class Kind:
    name: str
    title: StrOrPromise
    asked: type[Strict]
    answered: type[serializers.Serializer[Any]]
    answer: Callable[[Context, Values], Answer]
    """Answers the question, given its validated values."""
    about: Callable[[Values], str]
    """Describes a question in one line, given its stored values."""
    apply: Callable[[Question, str, Actor], None] | None = None
    """Writes what an option changes in the data, inside an edit."""
    trigger: str = "scenario"
    capability: Capability = PLAN
    """The capability needed to ask, apply and discard. Every role may read answers."""
    searches: bool = False
    """Whether it takes so long that it queues with the other searches."""
    provisional: type[serializers.Serializer[Any]] | None = None
    """The figures that it shows before its answer is there, if any."""


def validated(serializer: type[Strict], data: object) -> Strict:
    """Returns the validated serializer, or raises Django's `ValidationError` by field."""
    given = serializer(data=data)
    try:
        given.is_valid(raise_exception=True)
    except exceptions.ValidationError as error:
        errors: dict[str, list[str]] = {}
        for path, message in flatten(error.detail, ()):
            errors.setdefault(path or "__all__", []).append(message)
        raise ValidationError(errors) from None
    return given


def machine_field(label: StrOrPromise = _("Machine")) -> Code:  # noqa: B008
    return Code(queryset=Machine.objects.all(), label=label)


def time_limit_field() -> Number:
    return Number(
        label=_("Seconds of search for each plan"),
        help_text=_("Empty is 10, or the plant's time limit if that is shorter."),
        min_value=0.1,
        max_value=MAX_SEARCH_SECONDS,
        required=False,
        allow_null=True,
    )


def objective_field(help_text: str) -> serializers.ChoiceField:
    return serializers.ChoiceField(PlantSettings.Objective.choices, help_text=help_text)


def optional_moment(label: StrOrPromise, help_text: StrOrPromise) -> Moment:
    return Moment(label=label, help_text=help_text, required=False, allow_null=True)


def stored_moment(text: str) -> str:
    """Formats a date and time from a stored question."""
    return formatting.moment(datetime.fromisoformat(text))


def stored_deadline(text: str) -> str:
    return formatting.deadline(datetime.fromisoformat(text))


class NewOrder(Strict):
    """An order that is not saved yet."""

    number = serializers.CharField(label=_("Number"), max_length=limits.CODE_LENGTH)
    item = serializers.CharField(
        label=_("Item"),
        help_text=_("The code of a TV model or of a board."),
        max_length=limits.CODE_LENGTH,
    )
    quantity = serializers.IntegerField(
        label=_("Quantity"), min_value=1, max_value=limits.MAX_QUANTITY
    )
    priority = serializers.IntegerField(
        label=_("Priority"), min_value=1, max_value=limits.MAX_PRIORITY, default=1
    )
    release = optional_moment(_("Release"), _("No rack starts before this. Empty is at once."))
    due = Deadline(label=_("Due"), required=False, allow_null=True)

    def validate_number(self, number: str) -> str:
        if Order.objects.filter(number__iexact=number).exists():
            raise ValidationError(_("There is an order %(order)s already.") % {"order": number})
        return number

    def validate_item(self, code: str) -> object:
        return Items().find(code)

    def validate(self, values: Values) -> Values:
        order_row(values).clean()
        return values


def order_row(values: Values) -> Order:
    return Order(**{name: values[name] for name in NEW_ORDER_FIELDS if values.get(name)})


def order_spec(values: Values) -> OrderSpec:
    row = order_row(values)
    given = {name: getattr(row, name) for name in NEW_ORDER_FIELDS if name != "item"}
    return OrderSpec(item=str(row.item), **given)
