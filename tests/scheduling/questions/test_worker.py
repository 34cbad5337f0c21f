"""A question is queued, taken by one worker, and mended if that worker or its message is lost."""

from dataclasses import replace

import pytest
from django.utils import timezone

from scheduling.exchange.store import store
from scheduling.questions import services, worker
from scheduling.questions.kinds import KINDS
from scheduling.questions.models import AnswerPlan, Question
from scheduling.questions.services import ask
from scheduling.questions.watchdog import recover_questions
from scheduling.questions.worker import answer
from tablero.celery import app
from tablero.heartbeat.models import Worker
from tests.support.plants import at, order, small_plant
from tests.support.questions import answered, hours

pytestmark = pytest.mark.postgres


@pytest.fixture(autouse=True)
def _plant(planned):
    planned(small_plant("A1", orders=[order("O1", "X", 60)]))


@pytest.fixture
def sent(monkeypatch):
    """The ids of the questions that go to the broker."""
    ids = []
    for module in ("services", "worker", "watchdog"):
        monkeypatch.setattr(f"scheduling.questions.{module}.send", ids.append)
    return ids


def state(question):
    return Question.objects.get(pk=question.pk).state


def worker_is_seen():
    seen = {"queue": "questions", "started_at": at(0), "seen_at": timezone.now()}
    Worker.objects.update_or_create(name="one", defaults=seen)


def answering_with(monkeypatch, function):
    monkeypatch.setitem(KINDS, "why", replace(KINDS["why"], answer=function))


def test_questions_do_not_share_the_queue_of_replans():
    assert app.amqp.router.route({}, services.TASK)["queue"].name == "questions"


def test_an_answer_follows_changes_that_the_live_plan_has_not():
    store(small_plant("A1", orders=[order("O1", "X", 120)]))
    assert hours(answered("why", order="O1").answer["end"]) == 2


def test_a_repeated_message_does_not_answer_twice():
    question = answered("why", order="O1")
    answer(question.pk)
    assert (Question.objects.get().tries, AnswerPlan.objects.count()) == (1, 1)


def test_a_third_search_waits_for_its_turn_and_a_quick_question_does_not(sent):
    first, second, third = (ask("constraints", {}, None) for _ in range(3))
    Question.objects.filter(pk__in=[first.pk, second.pk]).update(state="running")

    answer(third.pk, 0)
    assert (state(third), answered("why", order="O1").state) == ("queued", "answered")

    Question.objects.filter(pk=first.pk).update(state="queued")
    sent.clear()
    answer(first.pk, 0)
    assert sent == [third.pk]


def test_an_error_fails_only_its_question(monkeypatch):
    answering_with(monkeypatch, lambda context, asked: 1 / 0)
    question = ask("why", {"order": "O1"}, None)
    answer(question.pk)
    assert (state(question), Question.objects.get().message[:17]) == ("failed", "ZeroDivisionError")


def test_a_question_discarded_while_it_is_answered_leaves_nothing(monkeypatch):
    explain = KINDS["why"].answer

    def discarding(context, asked):
        Question.objects.all().delete()
        return explain(context, asked)

    answering_with(monkeypatch, discarding)
    answer(ask("why", {"order": "O1"}, None).pk)
    assert (Question.objects.count(), AnswerPlan.objects.count()) == (0, 0)


def test_a_lost_message_is_sent_again_once_there_is_a_worker(sent, clock):
    question = ask("why", {"order": "O1"}, None)
    clock.advance(seconds=11)
    recover_questions()
    assert sent == [question.pk]

    worker_is_seen()
    recover_questions()
    recover_questions()
    assert sent == [question.pk] * 2


def test_a_lost_worker_is_replaced_once(sent, clock):
    question = ask("why", {"order": "O1"}, None)
    for expected in ("queued", "failed"):
        assert worker._claim(question.pk)
        for seconds, then in ((20, "running"), (11, expected)):
            clock.advance(seconds=seconds)
            worker_is_seen()
            recover_questions()
            assert state(question) == then


def test_old_questions_go_with_their_plans_but_not_while_someone_may_wait(monkeypatch, clock):
    monkeypatch.setattr(services, "QUESTIONS_KEPT", 1)
    other, unanswered = answered("constraints"), ask("why", {"order": "O1"}, None)
    answered("why", order="O1")
    clock.advance(minutes=31)

    recent = [answered("why", order="O1").pk for _ in range(3)]

    kept = sorted(Question.objects.values_list("pk", flat=True))
    assert (kept, AnswerPlan.objects.count()) == ([other.pk, unanswered.pk, *recent], 3)
