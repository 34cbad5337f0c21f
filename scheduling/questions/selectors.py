"""Pins and related questions, as pages and the API list them."""

from datetime import timedelta

from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from scheduling.models import Pin
from scheduling.questions.models import Question

SEEN_KEY = "defeated-pins-seen"
"""The session key that holds when the last pin that the planner was told about was lifted."""
NOTICE_SHOWN_FOR = timedelta(days=4)
"""How long the notice of a broken pin is shown. It covers a long weekend."""


def remedies_after(why: Question) -> Question | None:
    """The latest remedies for the same order that were asked for after this question."""
    later = Question.objects.filter(kind="remedies", pk__gt=why.pk)
    return later.filter(asked__order=why.asked["order"]).only("pk").first()


def pins_with_names() -> QuerySet[Pin]:
    lots = [f"{side}{row}" for side in ("", "behind_", "ahead_of_") for row in ("order", "board")]
    return Pin.objects.select_related("machine", "actor", *lots)


def newly_defeated(request: HttpRequest) -> QuerySet[Pin]:
    recent = timezone.now() - NOTICE_SHOWN_FOR
    pins = pins_with_names().filter(lifted_because=Pin.Reason.DEFEATED, lifted_at__gt=recent)
    seen = request.session.get(SEEN_KEY)
    return pins.filter(lifted_at__gt=seen) if seen else pins
