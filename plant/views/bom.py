"""The page that reads bills of materials. The browser sends the files again with each answer."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_htmx.http import HttpResponseClientRedirect

from plant.bom.packages import Rule
from plant.bom.parts import Part
from plant.bom.placements import MOUNTING_LABELS, Subject, subject_of
from plant.files.faults import PlantFileError, listed
from plant.files.formats.sources import Source, check_size
from plant.forms import bom as forms
from plant.forms.tracked import search_text
from plant.models import Board, PackageRule
from plant.selectors.package_rules import stored_rules
from plant.services.bom import BoardPreview, fingerprint, preview_boards, store_boards
from plant.views.editor import Editor
from tablero.accounts.roles import PLAN, VIEW, requires


@requires(PLAN)
def bom(request: HttpRequest) -> HttpResponse:
    board = Board.objects.filter(code__iexact=search_text(request, "board")).first()
    partial = "HX-Request" in request.headers
    context: dict[str, Any] = {
        "board": board,
        "processes": forms.process_choices(),
        "leave_out": forms.LEAVE_OUT,
        "codes": Board.objects.values_list("code", flat=True),
    }
    if request.FILES:
        outcome = _preview_or_store(request, board.code if board else "")
        if isinstance(outcome, str):
            return HttpResponseClientRedirect(outcome) if partial else redirect(outcome)
        context |= outcome
    return render(request, f"plant/bom/{'preview' if partial else 'bom'}.html", context)


@requires(VIEW)
def package_rules(request: HttpRequest) -> HttpResponse:
    rules, by_mounting = list(PackageRule.objects.all()), stored_rules().by_mounting
    own = {rule.mounting: rule for rule in rules}
    context = {
        "mountings": [
            {"value": each, "label": label, "process": by_mounting.get(each), "rule": own.get(each)}
            for each, label in MOUNTING_LABELS.items()
        ],
        "rules": [rule for rule in rules if rule.package],
    }
    return render(request, "plant/bom/package_rules.html", context)


def _preview_or_store(request: HttpRequest, board: str) -> str | dict[str, Any]:
    """Store the boards if the user agreed to this preview, and return where to go next.

    Otherwise, return what to show.
    """
    uploads = request.FILES.getlist("files")
    try:
        check_size(sum(upload.size or 0 for upload in uploads))
    except PlantFileError as error:
        return {"errors": [str(error)]}
    sources = [Source(upload.name or "", upload.read()) for upload in uploads]
    files, answers = forms.bom_files(sources, request.POST, board), forms.answers_in(request.POST)
    form = forms.BomForm(request.POST)
    valid = form.is_valid()
    keep = form.cleaned_data["keep_other_processes"]
    previews = preview_boards(files, answers, keep_other_processes=keep)
    ready = all(file.bom and file.board for file in files) and all(
        each.after and not each.routing.undecided for each in previews
    )
    adds_boards = any(each.board.pk is None for each in previews)
    errors = []
    if (agreed := request.POST.get("apply")) and ready and valid:
        if agreed != fingerprint(previews):
            errors = [_("Nothing was stored, because this differs from the last preview.")]
        elif adds_boards and not form.cleaned_data["rack_size"]:
            form.add_error("rack_size", _("Say how many of the new boards fit in a rack."))
        else:
            try:
                store_boards(previews, answers, form.cleaned_data["rack_size"], request.user)
            except ValidationError as error:
                errors = error.messages
                previews = preview_boards(files, answers, keep_other_processes=keep)
            else:
                boards = listed(each.board for each in previews)
                messages.success(request, _("Placements stored: %(boards)s.") % {"boards": boards})
                return reverse("boards") if previews[1:] else previews[0].board.get_absolute_url()
    return {
        "form": form,
        "files": files,
        "previews": previews,
        "questions": _questions(previews, answers),
        "adds_boards": adds_boards,
        "unnamed": sorted({code for each in previews for code in each.unnamed_processes}),
        "fingerprint": fingerprint(previews) if ready else "",
        "errors": errors,
    }


def _questions(previews: Sequence[BoardPreview], answers: Sequence[Rule]) -> list[dict[str, Any]]:
    """Return what is still to be decided, and what was decided on this page, in a fixed order."""
    answered = {Subject(a.package, a.mounting): a.process or forms.LEAVE_OUT for a in answers}
    parts: dict[Subject, list[Part]] = {}
    for each in previews:
        for subject, undecided in each.routing.undecided.items():
            parts.setdefault(subject, []).extend(undecided)
        for part, _where in (*each.routing.placed, *each.routing.left_out):
            for subject in answered.keys() & {subject_of(part), Subject("", part.mounting or "")}:
                parts.setdefault(subject, []).append(part)
    return [
        {
            "subject": subject,
            "name": forms.field_name(subject),
            "answer": answered.get(subject, ""),
            "designators": [each for part in parts[subject] for each in part.designators],
            "component": parts[subject][0].component,
        }
        for subject in sorted(parts)
    ]


package_rule_editor = Editor(
    "package-rule", forms.PackageRuleForm, "package-rules", gettext_lazy("Add a package rule")
)
