"""The whole audit trail, deleted rows included, and undoing an edit."""

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.paginator import Paginator
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _

from plant.forms.tracked import search_text
from plant.models import Change
from plant.selectors.search import containing
from plant.services import undo as undoing
from tablero.accounts.roles import MAINTAIN, PLAN, VIEW, requires, signed_in

PAGE_SIZE = 50


@requires(VIEW)
def changes(request: HttpRequest) -> HttpResponse:
    rows = Change.objects.all()
    if key := search_text(request, "of"):
        rows = rows.filter(Q(subject=key) | Q(owner=key))
    if text := search_text(request):
        rows = rows.filter(containing(text, "label") | Q(actor_name__iexact=text))
    page = Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "plant/audit/changes.html", {"page": page, "q": text, "of": key})


@requires(MAINTAIN)
def undo(request: HttpRequest, revision: int) -> HttpResponse:
    """Shows all that an edit changed, and undoes it. Maintenance may undo only downtime."""
    changes = undoing.changes_of(revision)
    if any(c.kind != "plant.downtime" for c in changes) and not signed_in(request).can(PLAN):
        raise PermissionDenied
    refusal = undoing.why_not_undoable(changes)
    back = request.POST.get("next") or request.headers.get("Referer", "")
    if not url_has_allowed_host_and_scheme(back, request.get_host()):
        back = reverse("changes")
    if request.method == "POST" and not refusal:
        try:
            undoing.undo(revision, request.user)
        except ValidationError as error:
            refusal = error.messages[0]
        else:
            messages.success(request, _("The change is undone."))
            added = (c.subject_id for c in changes if c.action == Change.Action.ADDED)
            page_is_gone = any(f"/{pk}/" in back for pk in added)
            return redirect("/" if page_is_gone else back)
    context = {"changes": changes[:PAGE_SIZE], "refusal": refusal, "back": back, "confirming": True}
    context["more"] = len(changes) > PAGE_SIZE
    return render(request, "plant/audit/undo.html", context)
