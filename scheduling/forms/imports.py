"""The form of the import page."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from plant.files.formats.text import CODE_PAGES
from plant.files.parsing.date_columns import END_OF_DAY, START_OF_DAY
from plant.files.parsing.dates import DAY_FIRST, MONTH_FIRST
from plant.files.parsing.meanings import STATUS_ANSWER
from plant.files.parsing.numbers import COMMA, POINT
from plant.files.tables import TABLES

AS_IN_FILE = ("", _("As the file shows"))
EVERY_TABLE = ("", _("Every table found"))


def _choice(label: Any, *choices: tuple[str, Any]) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=choices, required=False)


class ImportForm(forms.Form):
    """Every field but the files, which a form cannot keep between the preview and the import."""

    text = forms.CharField(
        label=_("Or paste cells from a spreadsheet, with their header row"),
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 4, "spellcheck": "false", "wrap": "off"}),
    )
    table = _choice(_("Table"), EVERY_TABLE, *((t.name, t.label) for t in TABLES.values()))
    mode = _choice(
        _("Other stored rows"), ("update", _("Keep them")), ("replace", _("Remove them"))
    )
    date_order = _choice(
        _("Dates"), AS_IN_FILE, (DAY_FIRST, _("Day first")), (MONTH_FIRST, _("Month first"))
    )
    decimal_mark = _choice(
        _("Numbers"), AS_IN_FILE, (POINT, _("Decimal point")), (COMMA, _("Decimal comma"))
    )
    encoding = _choice(_("Encoding"), AS_IN_FILE, *((page, page) for page in CODE_PAGES))
    midnight = _choice(
        _("Due dates all at 00:00"),
        AS_IN_FILE,
        (END_OF_DAY, _("The end of that day")),
        (START_OF_DAY, _("The start of that day")),
    )
    column = forms.Field(required=False, widget=forms.MultipleHiddenInput)
    status = forms.Field(required=False, widget=forms.MultipleHiddenInput)

    def clean_status(self) -> list[str]:
        return list(filter(STATUS_ANSWER.match, self.cleaned_data["status"] or ()))
