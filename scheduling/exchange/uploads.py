"""Reads and imports the files that are sent to the import page or to the API."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext as _

from plant.files.faults import Answers, Findings
from plant.files.formats.sources import Source, check_size
from plant.files.reading import open_sources
from plant.files.tables import TABLES
from plant.services.editing import Actor
from scheduling.exchange.importing import Preview, apply_import, preview
from scheduling.exchange.layouts import remembered_layouts
from tablero.backups import back_up_to_data_folder


def preview_upload(files: Sequence["UploadedFile[Any]"], values: Mapping[str, Any]) -> Preview:
    """`values` may have `text`, `table`, `mode` and the answers. Raises `PlantFileError`."""
    pasted = values.get("text", "").encode()
    check_size(len(pasted) + sum(file.size or 0 for file in files))
    sources = [Source(file.name or "", file.read()) for file in files]
    if pasted.strip():
        sources.append(Source(_("Pasted cells"), pasted))
    table = TABLES.get(values.get("table", ""))
    contents = open_sources(sources, Answers.among(values), Findings(), table, remembered_layouts())
    return preview(contents, replace=values.get("mode") == "replace")


def import_upload(shown: Preview, actor: Actor) -> None:
    """Imports, after a backup if the stored plant would be erased. Raises `PlantFileError`."""
    if shown.discards is not None and not shown.demo:
        back_up_to_data_folder("before-import")
    apply_import(shown, actor)
