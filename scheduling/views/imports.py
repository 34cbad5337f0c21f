"""The import page. The browser sends the files twice: for the preview, and to import them."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRedirect

from plant import formatting, limits
from plant.files import PlantFileError
from plant.files.formats.sources import SUFFIXES
from plant.files.tables import TABLES
from scheduling.exchange import exporting
from scheduling.exchange.importing import Preview
from scheduling.exchange.layouts import described_layouts, forget
from scheduling.exchange.samples import sample
from scheduling.exchange.uploads import import_upload, preview_upload
from scheduling.forms.imports import ImportForm
from tablero.accounts.forms import posted
from tablero.accounts.roles import PLAN, requires

FAULTS_SHOWN = 1000


@requires(PLAN)
def import_page(request: HttpRequest) -> HttpResponse:
    if "forget" in request.POST:
        forget(request.POST["forget"])
        messages.success(request, _("The choices for those headings are forgotten."))
        return redirect("import")
    form = ImportForm(posted(request), initial={"table": request.GET.get("table")})
    files, partial = request.FILES.getlist("files"), "HX-Request" in request.headers
    context: dict[str, Any] = {
        "form": form,
        "tables": TABLES.values(),
        "layouts": described_layouts,
        "accepted": ",".join((*SUFFIXES, ".zip")),
        "most_bytes": limits.MAX_FILE_BYTES,
    }
    if form.is_valid() and (files or form.cleaned_data["text"].strip()):
        outcome = _preview_or_import(request, files, form)
        if isinstance(outcome, Preview):
            messages.success(request, _summary(outcome))
            response = redirect("start" if "guide" in request.GET else "data-check")
            return HttpResponseClientRedirect(response.url) if partial else response
        context |= outcome
    return render(request, "imports/preview.html" if partial else "imports/import.html", context)


@requires(PLAN)
def template(request: HttpRequest, name: str) -> HttpResponse:
    return exporting.template(name)


def _preview_or_import(
    request: HttpRequest, files: Sequence["UploadedFile[Any]"], form: ImportForm
) -> Preview | dict[str, Any]:
    """Import the files if the user confirmed this preview. Otherwise, return what to show."""
    agreed = request.POST.get("apply")
    try:
        preview = preview_upload(files, form.cleaned_data)
        if agreed == preview.fingerprint:
            import_upload(preview, request.user)
            return preview
    except PlantFileError as error:
        return {"findings": error.findings, "faults": error.findings.faults[:FAULTS_SHOWN]}
    return {
        "findings": preview.contents.findings,
        "preview": preview,
        "samples": [sample(each, preview.plant.zone) for each in preview.tables if each],
        "outdated": bool(agreed),
    }


def _summary(preview: Preview) -> str:
    counts = {
        action: formatting.number(sum(each.counts[action] for each in preview.tables))
        for action in ("added", "changed", "removed")
    }
    summary = _("Imported. Rows added: %(added)s, changed: %(changed)s, removed: %(removed)s.")
    return summary % counts
