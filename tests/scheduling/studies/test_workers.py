"""A study spread over Celery workers, through a real Redis."""

import pytest
from django.core.management import CommandError
from redis import Redis

from scheduling.studies import workers
from scheduling.studies.packing import pack
from scheduling.studies.trials import Trial
from scheduling.tasks import run_study_trial
from tests.support.servers import Process, environment, tablero
from tests.support.shops import plain_shop

SUBJECTS = {"shop": pack(plain_shop(0, 4, [1, 1, 1]))}


def trials(*algorithms):
    return [Trial("shop", name, 1, name) for name in algorithms]


@pytest.fixture
def deliver(redis, settings, monkeypatch):
    """`deliver(post)`: each task goes to `post(arguments)` in place of the broker."""
    settings.REDIS_URL = redis.url

    def use(post):
        monkeypatch.setattr(workers.app, "send_task", lambda name, sent, queue: post(sent))

    return use


def test_a_real_worker_gives_the_results_of_the_local_cores(
    redis, start, instances, tmp_path, command
):
    data, design = tmp_path / "data", ["--algorithm=ga-h:evaluations=200", "--algorithm=spt"]
    assert tablero("migrate", folder=data).returncode == 0
    variables = environment(data, REDIS_URL=redis.url)
    start(Process(["worker", "questions"], tmp_path / "worker.log", variables))

    remote = tablero("compare", instances, *design, folder=data, REDIS_URL=redis.url)

    assert remote.returncode == 0, remote.stderr
    local = command("compare", instances, *design, "--threads=1")
    assert remote.stdout.split("\n\n")[1] == local.split("\n\n")[1]
    with Redis.from_url(redis.url) as client:
        assert client.info("commandstats")["cmdstat_hget"]["calls"] >= 4
        assert client.keys("tablero:study:*") == []


def test_a_lost_task_is_sent_again_and_a_repeated_one_counts_once(deliver, monkeypatch):
    sent = []

    def lose_the_first(arguments):
        sent.append(arguments)
        for _ in range(2 * (len(sent) > 1)):
            run_study_trial(*arguments)

    deliver(lose_the_first)
    monkeypatch.setattr(workers, "TIMEOUT_SECONDS", 0.1)
    outcomes = workers.on_workers(SUBJECTS, trials("spt", "lpt"))
    assert [outcome.variant for outcome in outcomes] == ["lpt", "spt"]


def test_a_workers_failure_ends_the_study(deliver):
    deliver(lambda arguments: run_study_trial.apply(arguments, throw=False))
    with pytest.raises(CommandError, match=r"failed to run ha-mm on shop: .*two stages"):
        list(workers.on_workers(SUBJECTS, trials("ha-mm")))


def test_with_no_worker_it_says_so_and_withdraws_its_tasks(deliver, redis, monkeypatch):
    sent = []
    with Redis.from_url(redis.url) as client:
        deliver(lambda arguments: (sent.append(arguments), client.rpush(workers.QUEUE, "task")))
        monkeypatch.setattr(workers, "TIMEOUT_SECONDS", 0.1)
        with pytest.raises(CommandError, match="No worker takes work"):
            list(workers.on_workers(SUBJECTS, trials("spt", "lpt", "neh")))
        assert len(sent) == workers.MAX_QUEUED
        run_study_trial(*sent[0])
        assert client.keys("tablero:study:*") == []


def test_a_broker_that_is_gone_gets_a_message(deliver, redis):
    redis.stop()
    with pytest.raises(CommandError, match="The broker does not answer"):
        list(workers.on_workers(SUBJECTS, trials("spt")))
