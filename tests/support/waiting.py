"""Tests wait until a condition holds, never for a fixed time."""

import time
from collections.abc import Callable
from typing import TypeVar

PATIENCE = 180
Found = TypeVar("Found")


def until(
    condition: Callable[[], Found | None],
    what: str = "",
    seconds: float = PATIENCE,
    pause: float = 0.05,
) -> Found:
    """Poll until `condition()` is true, and return it."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Still waiting after {seconds} s: {what or condition}"
        time.sleep(pause)
    return found
