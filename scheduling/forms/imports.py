from django import forms
from django.utils.translation import gettext_lazy as _

from plant.files.formats.text import CODE_PAGES
from plant.files.parsing.dates import DAY_FIRST, MONTH_FIRST
from plant.files.parsing.numbers import COMMA, POINT
from plant.files.tables import TABLES

AS_IN_FILE = ("", _("As the file shows"))


class ImportForm(forms.Form):
    """All but the files, which a form cannot keep between the preview and the import."""

    text = forms.CharField(
        label=_("Or paste cells from a spreadsheet, with their header row"),
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 4, "spellcheck": "false", "wrap": "off"}),
    )
    table = forms.ChoiceField(
        label=_("Table"),
        required=False,
        choices=[("", _("Every table found")), *((t.name, t.label) for t in TABLES.values())],
    )
    mode = forms.ChoiceField(
        label=_("Other stored rows"),
        required=False,
        choices=[("update", _("Keep them")), ("replace", _("Remove them"))],
    )
    date_order = forms.ChoiceField(
        label=_("Dates"),
        required=False,
        choices=[AS_IN_FILE, (DAY_FIRST, _("Day first")), (MONTH_FIRST, _("Month first"))],
    )
    decimal_mark = forms.ChoiceField(
        label=_("Numbers"),
        required=False,
        choices=[AS_IN_FILE, (POINT, _("Decimal point")), (COMMA, _("Decimal comma"))],
    )
    encoding = forms.ChoiceField(
        label=_("Encoding"),
        required=False,
        choices=[AS_IN_FILE, *((page, page) for page in CODE_PAGES)],
    )
    column = forms.Field(required=False, widget=forms.MultipleHiddenInput)
