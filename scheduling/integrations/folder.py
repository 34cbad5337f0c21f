"""Imports the files of the watched folder, and files each as done or refused."""

import fcntl
import logging
from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.db import Error, transaction
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from plant.files import Answers, PlantFileError
from plant.files.faults import Findings, refusal
from plant.files.reading import open_path
from plant.files.tables import TABLES
from scheduling.exchange.importing import Preview, apply_import, preview
from scheduling.exchange.layouts import remembered_layouts
from scheduling.integrations.arrivals import Arrivals, stamp_of
from scheduling.integrations.events import record
from scheduling.integrations.models import Announcement, DroppedFile, EventKind
from scheduling.integrations.selectors import open_refusals, watched_folder

DONE, REFUSED = "done", "refused"
REASONS_SUFFIX = ".reasons.txt"
KEPT_FOR = timedelta(days=90)
MOST_WARNINGS = 50
NAME_BYTES = 180
Report = dict[str, list[str]]

logger = logging.getLogger(__name__)


def import_arrivals(arrivals: Arrivals) -> None:
    """A file is moved only after its import. After a crash it is imported again, which is safe."""
    if (folder := watched_folder()) is None:
        return
    try:
        for name in (DONE, REFUSED):
            (folder / name).mkdir(exist_ok=True)
        with (folder / ".lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)  # Several workers take turns.
            for path in sorted(arrivals.complete(folder), key=_table_rank):
                _import_and_file(path)
    except OSError as error:
        if not open_refusals().filter(filed_as="").exists():
            report = _failure(gettext_noop("The folder cannot be used: %(error)s"), error)
            _log(str(folder), "", report, refused=True)
    else:
        if (mended := open_refusals().filter(filed_as="")).exists():
            mended.update(dismissed=True)


def delete_old_files() -> None:
    old, folder = DroppedFile.objects.filter(at__lt=timezone.now() - KEPT_FOR), watched_folder()
    if folder and folder.is_dir():
        for name in old.exclude(filed_as="").values_list("filed_as", flat=True):
            (folder / name).unlink(missing_ok=True)
            (folder / f"{name}{REASONS_SUFFIX}").unlink(missing_ok=True)
    old.delete()


def _table_rank(path: Path) -> int:
    """Files dropped together are imported so that boards come before their orders, and so on."""
    try:
        tables = open_path(path, Answers(), layouts=remembered_layouts()).tables
    except Exception:  # `_import` reports it.
        return len(TABLES)
    return list(TABLES.values()).index(tables[0])


def _import_and_file(path: Path) -> None:
    stamp = stamp_of(path)
    report, refused = _import(path)
    if stamp is None or stamp_of(path) != stamp:
        return  # It was removed, or written again and will be imported again.
    name = path.name.encode(errors="replace").decode()
    short = name.encode()[-NAME_BYTES:].decode(errors="ignore")
    filed_as = f"{REFUSED if refused else DONE}/{timezone.localtime():%Y%m%d-%H%M%S-%f}-{short}"
    path.rename(path.parent / filed_as)
    _log(name, filed_as, report, refused=refused)
    if refused:
        reasons = "\n\n".join("\n".join(lines) for lines in report.values())
        (path.parent / f"{filed_as}{REASONS_SUFFIX}").write_text(f"{reasons}\n", "utf-8-sig")


def _import(path: Path) -> tuple[Report, bool]:
    """Return the report in each language, and whether the file was refused."""
    report: Report = {}
    shown = None
    try:
        for language, _name in settings.LANGUAGES:
            with translation.override(language):
                try:
                    shown = _preview(path)
                    report[language] = _summary(shown)
                except PlantFileError as error:
                    shown, report[language] = None, _reasons(error.findings)
        if shown:
            apply_import(shown, None)
    except (Error, PlantFileError):
        raise  # The database is away, or someone changed the same rows. The file is tried again.
    except Exception as error:
        logger.exception("The import of %s failed", path)
        return _failure(
            gettext_noop("The import failed, and nothing was changed: %(error)s"), error
        ), True
    return report, shown is None


def _reasons(findings: Findings) -> list[str]:
    answer = _("Answer this once on the Import page.")
    questions = [f"{question.about} {answer}" for question in findings.open_questions]
    return [*questions, *Findings(faults=findings.faults).message().splitlines()]


def _preview(path: Path) -> Preview:
    shown = preview(open_path(path, Answers(), layouts=remembered_layouts()), replace=False)
    if shown.discards is not None:
        raise refusal(_("This would replace the stored plant. Do that on the Import page."))
    return shown


def _summary(shown: Preview) -> list[str]:
    text = _("%(table)s: %(added)s added, %(changed)s changed, %(unchanged)s not changed.")
    counts = [text % {"table": each.table.label, **each.counts} for each in shown.tables]
    return [*counts, *map(str, shown.contents.findings.warnings[:MOST_WARNINGS])]


def _failure(message: str, error: Exception) -> Report:
    report = {}
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            report[language] = [_(message) % {"error": error}]
    return report


def _log(name: str, filed_as: str, report: Report, *, refused: bool) -> None:
    now, name = timezone.now(), name[-255:]
    report = {
        language: [line.encode(errors="replace").decode().replace("\0", "") for line in lines]
        for language, lines in report.items()
    }
    with transaction.atomic():
        open_refusals().filter(name=name).update(dismissed=True)
        DroppedFile.objects.create(
            name=name, filed_as=filed_as, at=now, refused=refused, report=report
        )
        if refused:
            data = {"file": name, "reasons": report[settings.LANGUAGE_CODE]}
            record([Announcement(kind=EventKind.IMPORT_REFUSED, subject=name, at=now, data=data)])
    logger.info("The watched folder %s %s", "refused" if refused else "imported", name)
