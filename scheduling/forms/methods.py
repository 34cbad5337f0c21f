"""A method's parameters as a form."""

from collections.abc import Mapping
from typing import Any

from django import forms

from scheduling.selectors import method_labels
from solver.thesis.options import PARAMETERS, Options, Range, Value, defaults


class OptionsForm(forms.Form):
    def __init__(self, algorithm: str, data: Mapping[str, Any] | None, current: Options) -> None:
        self.defaults = defaults(algorithm)
        super().__init__(data, initial={**self.defaults, **current})
        for name in self.defaults:
            self.fields[name] = _field(PARAMETERS[name])
            self.fields[name].label = method_labels.PARAMETERS[name]

    def options(self) -> dict[str, Value]:
        """The options whose values differ from the defaults."""
        return {n: value for n, value in self.cleaned_data.items() if value != self.defaults[n]}


def _field(allowed: Range | tuple[str, ...]) -> forms.Field:
    if isinstance(allowed, Range):
        kind = forms.IntegerField if allowed.whole else forms.FloatField
        return kind(min_value=allowed.low, max_value=allowed.high)
    return forms.ChoiceField(
        choices=[(c, method_labels.CHOICES.get(c, c.upper())) for c in allowed]
    )
