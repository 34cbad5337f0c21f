"""The list of questions, and the pages that ask those which need only a form."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from plant.forms.tracked import show_error
from scheduling.forms.orders import items, next_number
from scheduling.models import Order
from scheduling.questions.forms import QuestionForm
from scheduling.questions.kinds import KINDS
from scheduling.questions.models import Question
from scheduling.questions.services import ask
from scheduling.questions.views.answers import ask_for_remedies, inline_answer
from scheduling.selectors.due_status import AT_RISK, LATE
from tablero.accounts.roles import MAINTAIN, PLAN, VIEW, requires

PAGE_SIZE = 25
DEFAULT_DEADLINE = timedelta(days=7)


@requires(VIEW)
def questions(request: HttpRequest) -> HttpResponse:
    asked = Question.objects.defer("answer").select_related("actor")
    page = Paginator(asked, PAGE_SIZE).get_page(request.GET.get("page"))
    rows = [(each, KINDS[each.kind].title, KINDS[each.kind].about(each.asked)) for each in page]
    return render(request, "questions/ask/index.html", {"page": page, "rows": rows})


@requires(VIEW)
def ask_why(request: HttpRequest) -> HttpResponse:
    late_or_at_risk = (
        Order.objects.with_plan().filter(LATE | AT_RISK).select_related("tv_model", "board")
    )
    orders = sorted(late_or_at_risk, key=lambda order: order.due - order.planned_end)  # type: ignore[attr-defined]
    return _ask_page(request, "why", orders=orders)


@requires(PLAN)
def ask_remedies(request: HttpRequest) -> HttpResponse:
    return _ask_page(request, "remedies")


@requires(MAINTAIN)
def ask_reliability(request: HttpRequest) -> HttpResponse:
    return _ask_page(request, "reliability")


@requires(PLAN)
def ask_promise(request: HttpRequest) -> HttpResponse:
    return _ask_page(request, "promise", {"number": next_number()}, items=items)


@requires(PLAN)
def ask_constraints(request: HttpRequest) -> HttpResponse:
    return _ask_page(request, "constraints")


@requires(MAINTAIN)
def ask_service(request: HttpRequest) -> HttpResponse:
    deadline = (timezone.localtime() + DEFAULT_DEADLINE).replace(minute=0)
    return _ask_page(request, "service", {"minutes": 120, "deadline": deadline})


def _ask_page(
    request: HttpRequest, name: str, initial: Mapping[str, Any] | None = None, **context: Any
) -> HttpResponse:
    """The query string may fill in the form. An htmx request gets its answer inline."""
    kind, data = KINDS[name], request.POST if request.method == "POST" else None
    form = QuestionForm(kind.asked, data, initial={**(initial or {}), **request.GET.dict()})
    inline = "HX-Request" in request.headers
    if form.is_valid():
        try:
            question = ask(name, form.values(), request.user)
        except ValidationError as error:
            show_error(form, error)
        else:
            ask_for_remedies(request, question)
            return inline_answer(request, question) if inline else redirect(question)
    if inline:
        return render(request, "questions/errors.html", {"form": form})
    return render(request, f"questions/ask/{name}.html", {"kind": kind, "form": form, **context})
