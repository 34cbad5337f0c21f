"""Spreads trials over the Celery workers. Problems and outcomes pass through the broker's Redis."""

import json
import sys
import time
import uuid
from collections import deque
from collections.abc import Generator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any, cast

from django.conf import settings
from django.core.management import CommandError
from kombu.exceptions import OperationalError
from redis import Redis, RedisError
from tqdm import tqdm

from scheduling.studies.packing import unpack
from scheduling.studies.trials import Outcome, Trial, run_trial
from tablero.celery import app

TASK = "scheduling.studies.tasks.run_study_trial"
"""The released name of `scheduling.tasks.run_study_trial`, which queued messages carry."""
LIFETIME = 3600
"""Seconds for which a study's keys outlive a command that was killed."""
QUEUE = "questions"
MAX_QUEUED = 2
"""Enough queued trials to feed all workers, and few enough that a question waits little."""
TIMEOUT_SECONDS = 60.0
"""The shortest time without an answer after which trials are assumed to be lost."""
_POLL = 0.05


def on_workers(subjects: Mapping[str, bytes], trials: Sequence[Trial]) -> Generator[Outcome]:
    """Yields outcomes as they are ready. Closing the generator withdraws the queued trials."""
    study = f"tablero:study:{uuid.uuid4()}"
    redis = Redis.from_url(settings.REDIS_URL, socket_connect_timeout=5, socket_timeout=30)
    try:
        for name, packed in subjects.items():
            redis.hset(study, name, packed)
            redis.expire(study, LIFETIME)
        yield from _collect(redis, study, trials)
    except (RedisError, OperationalError) as error:
        raise CommandError(
            f"The broker does not answer ({error}). Run this again to resume, "
            "or add --local to use this machine's cores."
        ) from error
    finally:
        with suppress(RedisError), redis:
            redis.delete(study, _answers_key(study))


def run_sent_trial(study: str, fields: dict[str, Any]) -> None:
    """Runs one trial in a worker and posts its outcome. Does nothing once the study has ended."""
    trial = Trial(**fields)
    with Redis.from_url(settings.REDIS_URL) as redis:
        packed = cast(bytes | None, redis.hget(study, trial.subject))
        if packed is None:
            return
        answer: dict[str, Any] = {}
        try:
            answer = {"outcome": asdict(run_trial(unpack(packed), trial))}
        except Exception as error:
            answer = {"error": f"{trial.variant} on {trial.subject}: {error!r}"}
            raise
        finally:
            if answer:
                redis.rpush(_answers_key(study), json.dumps(answer))
                redis.expire(_answers_key(study), LIFETIME)


def _answers_key(study: str) -> str:
    return f"{study}:answers"


def _collect(redis: Redis, study: str, trials: Sequence[Trial]) -> Generator[Outcome]:
    missing, unsent = {trial.key: trial for trial in trials}, deque(trials)
    heard_at, timeout = time.monotonic(), TIMEOUT_SECONDS
    while missing:
        while unsent and redis.llen(QUEUE) < MAX_QUEUED:
            app.send_task(TASK, (study, asdict(unsent.popleft())), queue=QUEUE)
        redis.expire(study, LIFETIME)
        if outcome := _next_answer(redis, study):
            heard_at, timeout = time.monotonic(), max(timeout, 10 * outcome.cpu_seconds)
            if missing.pop(outcome.key, None):
                yield outcome
        elif time.monotonic() - heard_at > timeout:
            _note_silence(len(unsent) + redis.llen(QUEUE) >= len(trials) == len(missing))
            heard_at, timeout = time.monotonic(), 2 * timeout
            unsent = unsent or deque(missing.values())


def _next_answer(redis: Redis, study: str) -> Outcome | None:
    popped = cast(tuple[bytes, bytes] | None, redis.blpop([_answers_key(study)], _POLL))
    if popped is None:
        return None
    answer = json.loads(popped[1])
    if "error" in answer:
        raise CommandError(f"A worker failed to run {answer['error']}")
    return Outcome(**answer["outcome"])


def _note_silence(nothing_taken: bool) -> None:
    if nothing_taken:
        raise CommandError(
            f"No worker takes work from the {QUEUE} queue. Start one, "
            "or add --local to use this machine's cores."
        )
    tqdm.write("The workers are silent; still waiting. Ctrl-C keeps what is done.", sys.stderr)
