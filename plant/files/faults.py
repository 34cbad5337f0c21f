"""The errors, warnings and questions that come from reading plant files."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self

from django.utils.translation import gettext as _

MAX_FAULTS_SHOWN = 50


class CellError(ValueError):
    """A cell cannot be read. The code that catches this adds the sheet, row and column."""


@dataclass(frozen=True)
class Remark:
    text: str
    sheet: str = ""
    row: int | None = None
    column: str = ""
    value: str = ""

    def __str__(self) -> str:
        row = _("row %(row)s") % {"row": self.row} if self.row else ""
        cell = f"{self.column} “{self.value}”" if self.value else self.column
        place = ", ".join(part for part in (self.sheet, row, cell) if part)
        return f"{place}: {self.text}" if place else self.text


@dataclass(frozen=True)
class Answers:
    """The user's choices for files that can be read in more than one way."""

    date_order: str = ""
    decimal_mark: str = ""
    encoding: str = ""
    column: Sequence[str] = ()
    """Choices like `orders.due=Promised`, or `orders.due=` if the file has no such column."""
    status: Sequence[str] = ()
    """The meanings of status words, like `Parked=on-hold`."""
    midnight: str = ""
    """Whether due dates that are all at 00:00 mean the `end-of-day` or the `start-of-day`."""

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> Self:
        return cls(
            **{each.name: values[each.name] for each in fields(cls) if values.get(each.name)}
        )

    def headings_for(self, table: str) -> dict[str, str]:
        told = (answer.partition("=") for answer in self.column)
        return {
            subject.removeprefix(f"{table}."): " ".join(title.split())
            for subject, _equals, title in told
            if subject.startswith(f"{table}.")
        }


@dataclass(frozen=True)
class Question:
    name: str
    """The field of `Answers` that answers this question."""
    about: Remark
    choices: tuple[tuple[str, str], ...]
    """Each answer, with what it would mean."""
    subject: str = ""
    """The column in question, like `orders.due`."""

    def __str__(self) -> str:
        option = "--" + self.name.replace("_", "-")
        options = "; ".join(
            f"{option} {shlex.quote(value)}"
            + ("" if value.endswith(f"={label}") else f" ({label})")
            for value, label in self.choices
        )
        return _("%(question)s Say which: %(options)s.") % {
            "question": self.about,
            "options": options,
        }


@dataclass
class Findings:
    faults: list[Remark] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)
    """Data that was not read, is missing or looks like a mistake."""
    conventions: list[Remark] = field(default_factory=list)
    """How text, dates and numbers were read."""

    @property
    def clean(self) -> bool:
        return not (self.faults or self.questions)

    @property
    def open_questions(self) -> list[Question]:
        """The first question of each kind, because one answer applies to all the files."""
        first: dict[tuple[str, str], Question] = {}
        for question in self.questions:
            first.setdefault((question.name, question.subject), question)
        return list(first.values())

    @property
    def read_as(self) -> list[Remark]:
        """The conventions that were used, each listed once with all the sheets that share it."""
        sheets: dict[str, list[str]] = {}
        for remark in self.conventions:
            sheets.setdefault(remark.text, []).append(remark.sheet)
        return [Remark(text, listed(dict.fromkeys(names))) for text, names in sheets.items()]

    def message(self) -> str:
        lines = [*map(str, self.open_questions), *map(str, self.faults[:MAX_FAULTS_SHOWN])]
        if (more := len(self.faults) - MAX_FAULTS_SHOWN) > 0:
            lines.append(_("… and %(count)s more.") % {"count": more})
        return "\n".join(lines)


class PlantFileError(Exception):
    """Files that cannot be used as they are."""

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings.message())
        self.findings = findings


def refusal(text: str, sheet: str = "", row: int | None = None) -> PlantFileError:
    return PlantFileError(Findings(faults=[Remark(text, sheet, row)]))


def listed(words: Iterable[object]) -> str:
    return ", ".join(map(str, words))
