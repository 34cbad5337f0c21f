"""An answer, on a page of its own or within the page that asked, and what can be done with it."""

import json

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRedirect, HttpResponseClientRefresh

from scheduling.models import Order
from scheduling.questions import services
from scheduling.questions.context import Values
from scheduling.questions.kinds import KINDS
from scheduling.questions.models import AnswerPlan, Question
from scheduling.questions.selectors import remedies_after
from scheduling.questions.views.answer_context import answer_context
from scheduling.selectors.due_status import AT_RISK, LATE
from scheduling.selectors.schedule import gantt_response
from tablero.accounts.roles import MAINTAIN, VIEW, requires, signed_in
from tablero.heartbeat.models import is_compiling, is_served


@requires(VIEW)
def question_page(request: HttpRequest, pk: int) -> HttpResponse:
    """The page of one question. Until it is answered, the page polls its own address."""
    question = Question.objects.select_related("actor").filter(pk=pk).first()
    if "HX-Request" not in request.headers:
        if question is None:
            messages.info(request, _("That question was discarded, or is too old to be kept."))
            return redirect("questions")
        return render(request, "questions/answers/page.html", _context(request, question))
    if question and "inline" in request.GET:
        return inline_answer(request, question, rechecked="rechecked" in request.GET)
    if question and question.is_open:
        return render(request, "questions/answers/answer.html", _context(request, question))
    return HttpResponseClientRefresh()


def inline_answer(
    request: HttpRequest, question: Question, rechecked: bool = False
) -> HttpResponse:
    context = _context(request, question) | {"inline": True, "rechecked": rechecked}
    return render(request, "questions/answers/answer.html", context)


def ask_for_remedies(request: HttpRequest, question: Question) -> None:
    """A planner who asks why an order is late or at risk also wants to know what to do."""
    if _calls_for_remedies(request, question):
        services.ask("remedies", question.asked, request.user)


def _calls_for_remedies(request: HttpRequest, question: Question) -> bool:
    if question.kind != "why" or not signed_in(request).can(KINDS["remedies"].capability):
        return False
    return Order.objects.with_plan().filter(LATE | AT_RISK, number=question.asked["order"]).exists()


def _context(request: HttpRequest, question: Question) -> Values:
    kind = KINDS[question.kind]
    allowed = signed_in(request).can(kind.capability)
    context: Values = {"question": question, "kind": kind, "about": kind.about(question.asked)}
    # Remedies are shown inside the answer of a why.
    context["element_id"] = "remedies" if question.kind == "remedies" else "answer"
    if question.is_open:
        waits = {"no_worker": not is_served("questions"), "compiling": is_compiling("questions")}
        return context | waits | {"allowed": allowed}
    context |= {"allowed": allowed, "answer": question.answer}
    if question.kind == "what-if":
        context["changes"] = json.dumps(question.asked["changes"])
    if question.kind == "why":
        context["remedies"] = remedies_after(question)
        context["calls_for_remedies"] = _calls_for_remedies(request, question)
    if question.answer is None:
        return context
    answered = question.state == Question.State.ANSWERED
    context["can_apply"] = allowed and answered and bool(question.options)
    context["outdated"] = answered and services.is_outdated(question)
    return (
        context | answer_context(question) | {"body": f"questions/answers/kinds/{kind.name}.html"}
    )


@requires(VIEW)
def plan_data(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    try:
        return gantt_response(get_object_or_404(Question, pk=pk).view(name))
    except AnswerPlan.DoesNotExist:
        raise Http404 from None


@requires(MAINTAIN)
@require_POST
def apply(request: HttpRequest, pk: int) -> HttpResponse:
    question, inline = _permitted_question(request, pk), "inline" in request.GET
    try:
        services.apply(question, request.POST.get("option"), request.user)
    except services.OutdatedAnswerError as outdated:
        if inline:
            return inline_answer(request, outdated.again, rechecked=True)
        unchanged = _("Nothing has been applied yet.")
        messages.warning(request, f"{outdated} {unchanged}")
        return redirect(outdated.again)
    except services.CannotApplyError as error:
        return _error_response(request, question, [str(error)])
    except ValidationError as error:
        return _error_response(request, question, error.messages)
    if question.kind == "promise":
        order = Order.objects.get(number=question.asked["number"])
        messages.success(request, _("Order %s is saved.") % order.number)
        return HttpResponseClientRedirect(order.get_absolute_url()) if inline else redirect(order)
    if inline and question.kind == "remedies":
        return inline_answer(request, question)
    if inline:
        return HttpResponse(headers={"HX-Trigger": "answer-applied"})
    return redirect(question)


@requires(VIEW)
@require_POST
def again(request: HttpRequest, pk: int) -> HttpResponse:
    """Asks again. A due-date quote may be given an order number, or a longer search."""
    question = _permitted_question(request, pk)
    more = {name: value for name in ("number", "time_limit") if (value := request.POST.get(name))}
    try:
        new = services.ask(question.kind, question.asked | more, request.user)
    except ValidationError as error:
        return _error_response(request, question, error.messages)
    ask_for_remedies(request, new)
    if "inline" in request.GET:
        return inline_answer(request, new)
    return redirect(new)


@requires(MAINTAIN)
@require_POST
def discard(request: HttpRequest, pk: int) -> HttpResponse:
    _permitted_question(request, pk).delete()
    messages.success(request, _("The question is discarded. The plan is as it was."))
    return redirect("questions")


def _permitted_question(request: HttpRequest, pk: int) -> Question:
    """The question, if the user is allowed to ask its kind."""
    question = get_object_or_404(Question, pk=pk)
    if not signed_in(request).can(KINDS[question.kind].capability):
        raise PermissionDenied
    return question


def _error_response(request: HttpRequest, question: Question, errors: list[str]) -> HttpResponse:
    if "inline" in request.GET:
        return render(request, "questions/errors.html", {"errors": errors})
    messages.error(request, " ".join(errors))
    return redirect(question)
