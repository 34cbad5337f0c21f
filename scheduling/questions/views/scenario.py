"""The page that builds a what-if. The list of changes is kept in the form, not on the server."""

import json

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from plant.forms.tracked import show_error
from scheduling.forms.orders import items, next_number
from scheduling.questions.context import Values
from scheduling.questions.forms import QuestionForm
from scheduling.questions.kinds.base import validated
from scheduling.questions.kinds.scenario_edits import CHANGES
from scheduling.questions.kinds.what_if import KIND, MAX_CHANGES, WhatIfAskedSerializer, describe
from scheduling.questions.services import ask
from tablero.accounts.roles import PLAN, requires


@requires(PLAN)
def ask_what_if(request: HttpRequest) -> HttpResponse:
    data = request.POST if request.method == "POST" else request.GET
    pressed = request.POST.get("do")
    changes, errors = _changes_in(data)
    offered = {name: change for name, change in CHANGES.items() if change.is_offered()}
    name = data["type"] if data.get("type") in offered else next(iter(offered))
    initial = {"number": next_number(), **request.GET.dict()}
    adding = QuestionForm(offered[name], data if pressed == "add" else None, initial=initial)
    solving = QuestionForm(WhatIfAskedSerializer, data if pressed == "solve" else None)
    if adding.is_valid() and _add(changes, adding, name):
        adding = QuestionForm(offered[name], initial={"number": next_number()})
    if solving.is_valid() and not errors:
        try:
            return redirect(ask(KIND.name, solving.values() | {"changes": changes}, request.user))
        except ValidationError as error:
            show_error(solving, error)
    context = {
        "kind": KIND,
        "changes": json.dumps(changes),
        "listed": describe(changes),
        "errors": errors,
        "types": [(key, change.title) for key, change in offered.items()],
        "type": name,
        "adding": adding,
        "solving": solving,
        "items": items,
    }
    return render(request, "questions/scenario.html", context)


def _changes_in(data: QueryDict) -> tuple[list[Values], list[str]]:
    """The changes that are still valid and are not being removed, and the errors of the others."""
    try:
        given = forms.JSONField(required=False).clean(data.get("changes")) or []
    except (ValidationError, RecursionError):
        given = None
    if not isinstance(given, list):
        return [], [_("The list of changes could not be read. Add them again.")]
    changes, errors = [], []
    for place, change in enumerate(given[:MAX_CHANGES]):
        try:
            if str(place) != data.get("remove"):
                changes += validated(WhatIfAskedSerializer, {"changes": [change]}).data["changes"]
        except ValidationError as error:
            message = _("Change %(place)s is no longer valid, and is left out: %(reason)s")
            errors.append(message % {"place": place + 1, "reason": " ".join(error.messages)})
    return changes, errors


def _add(changes: list[Values], form: QuestionForm, name: str) -> bool:
    try:
        change = validated(CHANGES[name], form.values() | {"kind": name}).data
        validated(WhatIfAskedSerializer, {"changes": [*changes, change]})
    except ValidationError as error:
        show_error(form, error)
        return False
    changes.append(change)
    return True
