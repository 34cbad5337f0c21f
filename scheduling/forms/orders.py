"""The forms that add orders and change them, one at a time or many at once."""

import re
from datetime import datetime
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from plant import limits
from plant.forms.tracked import TrackedForm
from plant.models import Board, TvModel
from plant.models.checks import plausible_year
from plant.order_lines import tidy_line
from plant.services.editing import Actor, editing
from scheduling.floor.calendar import DAY
from scheduling.models import Order
from scheduling.selectors.shop_calendar import midnight
from scheduling.services import orders

STATUS_ACTIONS = {
    "hold": orders.hold_orders,
    "resume": orders.resume_orders,
    "cancel": orders.cancel_orders,
}


class DueDateField(forms.DateField):
    """A due date without a time means the end of that day."""

    def __init__(self, **options: Any) -> None:
        widget = forms.DateInput({"type": "date"})
        super().__init__(widget=widget, validators=[plausible_year], required=False, **options)

    def clean(self, value: Any) -> datetime | None:
        day = super().clean(value)
        return midnight(day + DAY) if day else None


def next_number() -> str:
    """Suggest the next number in the newest order's series: WO-0100 after WO-0099."""
    counted = Order.objects.filter(line="", number__regex=r"[0-9]$")
    newest = counted.order_by("-pk").values_list("number", flat=True).first()
    if not (parts := re.fullmatch(r"(.*?)([0-9]+)", newest or "")):
        return ""
    stem, digits = parts.groups()
    alike = Order.objects.filter(number__startswith=stem).values_list("number", flat=True)
    counts = (number.removeprefix(stem) for number in alike)
    highest = max(int(count) for count in counts if count.isascii() and count.isdigit())
    return f"{stem}{highest + 1:0{len(digits)}}"


def next_line(number: str) -> str:
    """Suggest the order's next line: 30 after 20, and 3 after 2."""
    lines = Order.objects.lines_of(number).values_list("line", flat=True)
    last = max((int(line) for line in lines if line.isdecimal()), default=1)
    return str(last + (1 if last % 10 else 10))


def items() -> list[tuple[str, str]]:
    """The codes that can be ordered: TV models with their family, and boards with their name."""
    models = TvModel.objects.order_by("code").values_list("code", "family__code")
    return [*models, *Board.objects.order_by("code").values_list("code", "name")]


class OrderForm(TrackedForm[Order]):
    item = forms.CharField(
        label=_("Item"),
        help_text=_("The code of a TV model or of a board."),
        max_length=limits.CODE_LENGTH,
        widget=forms.TextInput({"list": "items", "autocomplete": "off"}),
    )
    field_order = ("number", "line", "item", "quantity", "priority", "release", "due")

    class Meta:
        model = Order
        fields = ("number", "line", "quantity", "release", "due", "priority")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial["item"] = str(self.instance.item)
            if not self.instance.line:
                self.fields.pop("line", None)
        elif not self.is_bound:
            self.initial["number"] = self.initial.get("number") or next_number()

    def clean(self) -> dict[str, Any]:
        values = super().clean()
        if not self.instance.pk and values.get("line") and "number" in values:
            values["line"] = tidy_line(values["line"])
            values["number"] = Order.objects.key_for(values["number"], values["line"])
        return values

    def clean_item(self) -> TvModel | Board:
        code = self.cleaned_data["item"]
        found = (
            self.instance.item
            if self.instance.pk and code == str(self.instance.item)
            else TvModel.objects.filter(code__iexact=code).first()
            or Board.objects.filter(code__iexact=code).first()
        )
        if found is None:
            raise ValidationError(gettext("No TV model or board has the code %s.") % code)
        self.instance.item = found
        return found


class QuickOrderForm(OrderForm):
    """The one-line form above the list, for entering many orders quickly."""

    class Meta(OrderForm.Meta):
        fields = ("number", "quantity", "due", "priority")  # type: ignore[assignment]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, auto_id="new-%s", **kwargs)
        self.fields["due"] = DueDateField(label=_("Due by the end of"))
        self.fields["item"].widget.attrs["data-key"] = "n"
        for field in self.fields.values():
            field.help_text = ""


class BulkForm(forms.Form):
    """`order` holds "id:version" for each ticked order, so that a stale change is refused."""

    action = forms.ChoiceField(choices=[(a, a) for a in (*STATUS_ACTIONS, "priority", "due")])
    order = forms.Field(
        widget=forms.MultipleHiddenInput,
        error_messages={"required": _("Tick at least one order first.")},
    )
    priority = forms.IntegerField(
        label=_("Priority"), min_value=1, max_value=limits.MAX_PRIORITY, required=False
    )
    due = DueDateField(label=_("Due by the end of"))

    def clean_order(self) -> list[Order]:
        pairs = [re.fullmatch(r"([0-9]{1,9}):([0-9]{1,9})", v) for v in self.cleaned_data["order"]]
        versions = {int(pair[1]): int(pair[2]) for pair in pairs if pair}
        chosen = list(Order.objects.filter(pk__in=versions))
        if not all(pairs) or len(chosen) < len(versions):
            raise ValidationError(gettext("One of these orders no longer exists. Tick them again."))
        if stale := [order.number for order in chosen if order.version != versions[order.pk]]:
            message = gettext("Nothing was changed: someone has just changed %s. Look again.")
            raise ValidationError(message % ", ".join(stale))
        return chosen

    def clean(self) -> None:
        action = self.cleaned_data.get("action")
        if action in ("priority", "due") and self.cleaned_data.get(action, True) is None:
            self.add_error(action, gettext("Give the new value."))

    def apply(self, actor: Actor) -> list[Order]:
        """Changes all the orders that it applies to, or none. Returns those changed."""
        action, chosen = self.cleaned_data["action"], self.cleaned_data["order"]
        if action in STATUS_ACTIONS:
            return STATUS_ACTIONS[action](chosen, actor)
        for order in chosen:
            setattr(order, action, self.cleaned_data[action])
        with editing(actor, orders.TRIGGER) as edit:
            return edit.save_many(chosen)
