"""Forms that refuse a stale edit, say what changed, and keep what was typed."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from typing import Any, Generic, TypeVar

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.forms.utils import flatatt
from django.http import HttpRequest, QueryDict
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from plant.limits import NAME_LENGTH
from plant.models import Tracked
from plant.models.checks import CODE_TAKEN
from plant.selectors.audit import StaleEditError
from tablero.accounts.roles import Capability, signed_in

Row = TypeVar("Row", bound=Tracked)
MINUTE = "%Y-%m-%dT%H:%M"


class QuickSelect(forms.Select):
    """A select that renders quickly. Django's renders a template for each option."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        widget = self.get_context(name, value, attrs)["widget"]
        options = (
            (each["value"], " selected" if each["selected"] else "", each["label"])
            for _group, group, _index in widget["optgroups"]
            for each in group
        )
        return format_html(
            '<select name="{}"{}>{}</select>',
            name,
            flatatt(widget["attrs"]),
            format_html_join("", '<option value="{}"{}>{}</option>', options),
        )


def use_pickers(form: forms.BaseForm) -> None:
    """Use the browser's date and time pickers. Their values ignore the browser's time zone."""
    for field in form.fields.values():
        if isinstance(field, forms.DateTimeField):
            field.widget = forms.DateTimeInput({"type": "datetime-local"}, MINUTE)
            # The hidden initial value must drop its seconds too, or the field would look changed.
            hidden = partial(forms.DateTimeInput, {"type": "hidden"}, MINUTE)
            field.hidden_widget = hidden  # type: ignore[assignment]
        elif isinstance(field, forms.DateField):
            field.widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
        elif isinstance(field, forms.TimeField):
            field.widget = forms.TimeInput({"type": "time"}, "%H:%M")
        elif isinstance(field, forms.ChoiceField) and type(field.widget) is forms.Select:
            field.widget = QuickSelect(field.widget.attrs)
            field.widget.choices, field.widget.is_required = field.choices, field.required


def show_error(form: forms.BaseForm, error: ValidationError) -> None:
    """Put each message by its field or, if the form has no such field, at the top."""
    if not hasattr(error, "error_dict"):
        form.add_error(None, error)
        return
    for name, messages in error.message_dict.items():
        form.add_error(name if name in form.fields else None, ValidationError(messages))


def read_only_without(capability: Capability, request: HttpRequest, form: forms.BaseForm) -> None:
    for field in form.fields.values():
        field.disabled |= not signed_in(request).can(capability)


def seen_version(request: HttpRequest, row: Tracked) -> int:
    """Return the row version posted by a form that has only a button."""
    seen = request.POST.get("version", "")[:9]
    return int(seen) if seen.isdecimal() else row.version


def search_text(request: HttpRequest, name: str = "q") -> str:
    """Return the text of a search box, without NUL characters, which PostgreSQL refuses."""
    return request.GET.get(name, "").replace("\0", "").strip()[:NAME_LENGTH]


class TrackedForm(forms.ModelForm[Row], Generic[Row]):
    version = forms.IntegerField(
        widget=forms.HiddenInput, required=False, min_value=0, max_value=2**31 - 1
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        use_pickers(self)
        self.initial["version"] = self.instance.version
        self._known_warnings = self.instance.warnings()
        if self.instance.pk is not None:
            for name, field in self.fields.items():
                field.disabled |= name in self.instance.fixed
                field.show_hidden_initial = name != "version" and not field.disabled

    def clean(self) -> dict[str, Any]:
        super().clean()
        for name, value in self.cleaned_data.items():
            if _same_minute(value, was := self.initial.get(name)):
                self.cleaned_data[name] = was
        return self.cleaned_data

    def validate_unique(self) -> None:
        """Report a duplicate code only at its field, although it also breaks a constraint."""
        super().validate_unique()
        if any(self.has_error(name, "unique") for name in self.fields):
            top = self.errors.get(NON_FIELD_ERRORS)
            if top is not None and list(top) == [CODE_TAKEN]:
                del self.errors[NON_FIELD_ERRORS]

    def submit(self, save: Callable[[Row], object]) -> bool:
        """Pass a valid row to `save`. Return False if the form must be shown again with errors."""
        if not self.is_valid() or not self._confirmed():
            return False
        if self.cleaned_data["version"] is not None:
            self.instance.version = self.cleaned_data["version"]
        try:
            save(self.instance)
        except StaleEditError as error:
            self.add_error(None, error)
            if error.current is not None:
                self._merge_newer_values()
        except ValidationError as error:
            show_error(self, error)
        return not self.errors

    def new_warnings(self) -> dict[str, str]:
        """Return the warnings, by field, that the row did not have before this edit."""
        return dict(self.instance.warnings().items() - self._known_warnings.items())

    def _confirmed(self) -> bool:
        """Return whether saving may go on. The user must confirm any new warning first."""
        warnings = self.new_warnings()
        if not warnings:
            return True
        self.fields["confirm"] = forms.BooleanField(
            label=_("This is right. Save it as it is."), required=False
        )
        if "confirm" not in self.data:
            show_error(self, ValidationError(warnings))
        return not self.errors

    def _merge_newer_values(self) -> None:
        """After a stale edit, take the stored values of the fields that the user left alone."""
        untouched = {"version", *(self.fields.keys() - self.changed_data)}
        data = QueryDict(mutable=True)
        data.update(self.data)
        for name in untouched:
            bound = self[name]
            value = bound.field.prepare_value(bound.initial)
            for key in (bound.html_name, bound.html_initial_name):
                data.setlist(key, value if isinstance(value, list) else [value])
        self.data = data
        self.add_error(
            None, _("The form now has their changes and yours. Check it, then save again.")
        )


def _same_minute(typed: object, stored: object) -> bool:
    """Whether the values differ only by the seconds, which a picker drops."""
    if not isinstance(typed, datetime) or not isinstance(stored, datetime):
        return False
    return typed.timestamp() == stored.astimezone(UTC).replace(second=0, microsecond=0).timestamp()
