"""The choices on the page that reads bills of materials, and the form for a package rule."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext, gettext_lazy

from plant import limits
from plant.bom.packages import Mounting, Rule, words_of
from plant.bom.placements import Subject
from plant.files.formats.sources import Source
from plant.files.formats.text import CODE_PAGES
from plant.files.words import tidy
from plant.forms.master import MasterForm
from plant.models import Board, PackageRule, Process
from plant.services.bom import BomFile

LEAVE_OUT = " "
"""The answer that leaves parts out. No process has this code, and empty means no answer."""


class BomForm(forms.Form):
    rack_size = forms.IntegerField(
        label=gettext_lazy("Boards in a rack, for new boards"),
        min_value=1,
        max_value=limits.MAX_COUNT,
        required=False,
    )
    keep_other_processes = forms.BooleanField(required=False)


class PackageRuleForm(MasterForm[PackageRule]):
    process = forms.ChoiceField(label=gettext_lazy("Process"), required=False)

    class Meta:
        model = PackageRule
        fields = ("package", "mounting", "process")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["process"].choices = [("", gettext("Leave out")), *process_choices()]  # type: ignore[attr-defined]


def process_choices() -> list[tuple[str, str]]:
    rows = Process.objects.values_list("code", "name")
    return [(code, f"{code} · {name}" if name else code) for code, name in rows]


def bom_files(sources: Sequence[Source], data: QueryDict, board: str) -> list[BomFile]:
    """Give each file the choices that were made for its name. `board` is the page's, if any."""
    codes = list(Board.objects.values_list("code", flat=True))
    files = []
    for source in sources:
        chosen = data.get(f"board:{source.name}", board or _board_named_in(source.name, codes))
        encoding = data.get(f"encoding:{source.name}", "")
        files.append(
            BomFile(
                source,
                tidy(chosen)[: limits.CODE_LENGTH],
                data.get(f"sheet:{source.name}", ""),
                encoding if encoding in CODE_PAGES else "",
            )
        )
    return files


def field_name(subject: Subject) -> str:
    return f"package:{subject.package}" if subject.package else f"mounting:{subject.mounting}"


def answers_in(data: QueryDict) -> list[Rule]:
    """Return the rules that the user chose in the preview."""
    allowed = {LEAVE_OUT, *Process.objects.values_list("code", flat=True)}
    rules = []
    for name in data:
        kind, _colon, subject = name.partition(":")
        if (process := str(data[name])) in allowed and subject:
            if kind == "package":
                rules.append(Rule(tidy(subject), "", process.strip()))
            elif kind == "mounting" and subject in set(Mounting):
                rules.append(Rule("", subject, process.strip()))
    return rules


def _board_named_in(file: str, codes: Sequence[str]) -> str:
    """Return the longest stored code that the file's name holds, or else the name itself."""
    stem = PurePath(file).stem
    words = f" {words_of(stem)} "
    return max((code for code in codes if f" {words_of(code)} " in words), key=len, default=stem)
