"""Stores the choices that were made for files, so that the next one needs no questions."""

import hashlib
from collections.abc import Iterable
from dataclasses import asdict

from django.utils import timezone
from django.utils.translation import gettext as _

from plant.files import Answers
from plant.files.layouts import Layout
from plant.files.order_rows import status_labels
from plant.files.parsing.conventions import convention_name
from plant.files.parsing.meanings import told_statuses
from scheduling.models import FileLayout


def remembered_layouts() -> list[Layout]:
    """The latest first."""
    return [_layout_from(row) for row in FileLayout.objects.all()]


def _layout_from(row: FileLayout) -> Layout:
    values = {n: tuple(v) if isinstance(v, list) else v for n, v in row.answers.items()}
    return Layout(row.table, tuple(row.titles), Answers.among(values))


def remember(layouts: Iterable[Layout]) -> None:
    for layout in layouts:
        signature = hashlib.sha256(repr(sorted(layout.headings)).encode()).hexdigest()
        fields = asdict(layout) | {"chosen_at": timezone.now()}
        FileLayout.objects.update_or_create(signature=signature, defaults=fields)


def forget(signature: str) -> None:
    FileLayout.objects.filter(signature=signature.replace("\0", "")).delete()


def described_layouts() -> list[tuple[FileLayout, list[str]]]:
    """Each stored layout, with its choices in words."""
    return [(row, _described(_layout_from(row).answers)) for row in FileLayout.objects.all()]


def _described(answers: Answers) -> list[str]:
    columns = (answer.partition(".")[2].partition("=") for answer in answers.column)
    conventions = (answers.date_order, answers.decimal_mark, answers.midnight)
    none = _("no column")
    return [
        *(f"{title or none} → {name}" for name, _equals, title in columns),
        *(f"{word} → {status_labels()[status]}" for word, status in told_statuses(answers).items()),
        *map(convention_name, filter(None, conventions)),
        *filter(None, [answers.encoding]),
    ]
