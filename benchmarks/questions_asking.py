"""Asks a real server's API, and waits for its answers and its replans."""

import time
from typing import Any, NamedTuple

from tests.support.visitor import Visitor
from tests.support.waiting import until

Asked = dict[str, Any]
PATIENCE = 900


class Reply(NamedTuple):
    address: str
    answer: Any
    """None if the question was refused."""
    first_figure: float
    """Seconds until the first provisional figure or, without one, until the answer."""
    seconds: float


def timed(admin: Visitor, kind: str, asked: Asked) -> Reply:
    began, first = time.perf_counter(), None
    address = f"questions/{kind}/{admin.api('POST', f'questions/{kind}/', asked)['id']}/"

    def over() -> Any:
        nonlocal first
        question = admin.api("GET", address)
        if question.get("provisional"):
            first = first or time.perf_counter() - began
        return question if question["state"] not in ("queued", "running") else None

    question = until(over, kind, PATIENCE, pause=0.5 if "time_limit" in asked else 0.2)
    if question["state"] == "failed":
        raise SystemExit(f"{kind} {asked} failed: {question['message']}")
    seconds = time.perf_counter() - began
    return Reply(address, question["answer"], first or seconds, seconds)


def await_replans(admin: Visitor) -> None:
    def idle() -> bool:
        return not any(admin.every(f"runs/?state={state}") for state in ("queued", "running"))

    until(idle, "the replan", PATIENCE, pause=0.5)
