"""What the watchdog recovers. tests/system does the same to real processes."""

import pytest
from kombu.exceptions import OperationalError

from scheduling.models import Plan, Run
from scheduling.plans.reading import current_view
from scheduling.runs import queue, solving
from scheduling.runs.status import plan_status
from scheduling.runs.watchdog import recover_replans
from scheduling.runs.worker import work
from tablero.heartbeat.models import Worker
from tests.support.living import add_order, planned
from tests.support.plants import at, order, small_plant

pytestmark = [pytest.mark.postgres, pytest.mark.django_db(transaction=True)]


@pytest.fixture(autouse=True)
def messages(clock, monkeypatch):
    """Those sent since a first plan was made."""
    planned(small_plant("A1", None, [order(quantity=300)]))
    Run.objects.all().delete()
    sent = []
    monkeypatch.setattr(queue.app, "send_task", sent.append)
    return sent


def runs():
    return [(run.state, run.cause) for run in Run.objects.order_by("id")]


def recovers():
    work(0)
    return "NEW" in current_view().orders and runs()[-1] == ("done", "")


def worker_seen(clock, started):
    Worker.objects.all().delete()
    Worker.objects.create(name="live", queue="live", started_at=started, seen_at=clock.now)


def test_the_run_of_a_silent_worker_fails_and_is_retried(clock, messages):
    good = Plan.objects.first()
    add_order("NEW")
    lost = queue.claim()
    for seconds, expected in ((20, "running"), (6, "failed")):
        clock.advance(seconds=seconds)
        worker_seen(clock, started=at(-1))
        recover_replans()
        assert runs()[0][0] == expected
    assert runs() == [("failed", "worker-lost"), ("queued", "")]
    assert (Plan.objects.first(), plan_status().failed, len(messages)) == (good, lost, 2)
    with pytest.raises(queue.ReplanStoppedError):
        queue.heartbeat(lost)
    assert recovers()
    assert Run.objects.first().triggers == ["order", "retry"]


def test_a_restarted_worker_does_not_wait_out_the_silence(clock):
    add_order("NEW")
    queue.claim()
    clock.advance(seconds=4)
    worker_seen(clock, started=clock.now)
    recover_replans()
    assert runs() == [("failed", "worker-lost"), ("queued", "")]


def test_a_lost_message_is_sent_again_and_an_outage_fails_one_run(clock, messages):
    add_order("NEW")
    for _ in range(4):
        clock.advance(seconds=11)
        worker_seen(clock, started=at(-1))
        recover_replans()
    assert (runs(), len(messages)) == ([("failed", "message-lost"), ("queued", "")], 5)
    assert recovers()


def test_a_message_is_not_lost_until_a_worker_has_had_the_time_to_take_it(clock, messages):
    add_order("NEW")
    clock.advance(minutes=5)
    recover_replans()
    started = clock.now
    for seconds, expected in ((9, "queued"), (2, "failed")):
        clock.advance(seconds=seconds)
        worker_seen(clock, started)
        recover_replans()
        assert runs()[0][0] == expected
    assert len(messages) == 2


def test_an_edit_is_saved_while_the_broker_is_away(monkeypatch):
    def refuse(task):
        raise OperationalError("away")

    monkeypatch.setattr(queue.app, "send_task", refuse)
    add_order("NEW")
    assert recovers()


def test_an_edit_whose_process_died_before_it_asked_for_a_run_gets_one():
    add_order("NEW")
    Run.objects.all().delete()
    recover_replans()
    assert Run.objects.get().triggers == ["catch-up"]
    assert recovers()


def test_an_error_keeps_the_last_plan_and_is_retried_after_longer_pauses(clock, monkeypatch):
    good = Plan.objects.first()
    add_order("NEW")
    with monkeypatch.context() as broken:
        broken.setattr(solving, "solve", lambda *_: 1 / 0)
        for _ in range(15):
            work(0)
            clock.advance(seconds=1)
            recover_replans()
    assert runs() == [("failed", "error")] * 4 + [("queued", "")]
    assert Run.objects.last().detail == "ZeroDivisionError: division by zero"
    assert Plan.objects.first() == good
    assert recovers()


def test_a_search_that_always_fails_is_given_up_once_the_plan_is_current(clock, monkeypatch):
    solve = solving.solve
    monkeypatch.setattr(
        solving,
        "solve",
        lambda problem, name, *_: solve(problem, name) if name == "repair" else 1 / 0,
    )
    add_order("NEW")
    for _ in range(5):
        work(0)
        clock.advance(minutes=1)
        recover_replans()
    assert (runs(), plan_status().behind) == ([("failed", "error")] * 3, False)
