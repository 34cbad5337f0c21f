"""The times that were learned from events, for a planner to accept.

The page asks for its figures in a second request, because they come from weeks of events.
"""

from typing import Any

from django.contrib import messages
from django.core import signing
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from plant.services.editing import current_revision
from plant.services.variability import adopt_variability
from scheduling.learning import learned
from scheduling.learning.estimates import Estimate
from scheduling.learning.proposals import Kind, TimeProposal
from scheduling.selectors.events import last_serial
from scheduling.views.cache import cached
from tablero.accounts.roles import PLAN, VIEW, requires

SALT = "learned-times"
CACHE_SECONDS = 600


@requires(VIEW, PLAN)
def learned_times(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        try:
            _store(request)
        except signing.BadSignature:
            messages.error(request, _("The page was out of date. Check the proposals again."))
        except ValidationError as error:
            messages.error(request, " ".join(error.messages))
        return redirect("learned-times")
    if "HX-Request" not in request.headers:
        return render(request, "reports/learned_times.html", {"days": learned.TIMES_DAYS})
    revision = current_revision()
    key = revision, last_serial(), timezone.localdate()
    found = cached("learned", key, learned.learn, CACHE_SECONDS)
    # The page sends back what it showed, so that newer events cannot change what is accepted.
    context = {
        "learned": found,
        "proposals": [(each, _signed([revision, each])) for each in found.proposals],
        "variability": _signed({each.machine: each.figures for each in found.variability}),
        "failure_days": learned.FAILURES_DAYS,
    }
    return render(request, "reports/learned.html", context)


def _signed(value: Any) -> str:
    return signing.dumps(value, salt=SALT, compress=True)


def _store(request: HttpRequest) -> None:
    if figures := request.POST.get("variability"):
        adopt_variability(request.user, machines=signing.loads(figures, salt=SALT))
        messages.success(request, _("The machines' variability is saved."))
        return
    tokens = request.POST.getlist("only") or request.POST.getlist("proposal")
    chosen = [signing.loads(token, salt=SALT) for token in dict.fromkeys(tokens)]
    if not chosen:
        raise ValidationError(_("Select at least one proposal."))
    proposals = [
        TimeProposal(Kind(kind), machine, tuple(boards), old, new, Estimate(*evidence), seconds)
        for _revision, (kind, machine, boards, old, new, evidence, seconds) in chosen
    ]
    learned.accept(proposals, min(revision for revision, _proposal in chosen), request.user)
    text = ngettext(
        "%(count)s new standard is saved.", "%(count)s new standards are saved.", len(chosen)
    )
    messages.success(request, text % {"count": len(chosen)})
