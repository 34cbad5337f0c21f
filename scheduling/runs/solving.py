"""The solver in a thread of its own, so that its caller can go on watching the database."""

import threading
from collections.abc import Mapping
from concurrent.futures import Future, wait
from dataclasses import asdict, replace
from typing import Self

from solver import Effort, Problem, Progress, Solution, solve

TRACE_POINTS = 200


class SolverThread:
    """Leaving the `with` block tells the search to stop, and does not wait for it."""

    def __init__(
        self, problem: Problem, algorithm: str, effort: Effort, options: Mapping[str, str | float]
    ) -> None:
        self.done = 0.0
        self._improvements: list[Progress] = []
        self._future: Future[Solution] = Future()
        self._stop = threading.Event()
        watched = replace(effort, on_progress=self._note, cancelled=self._stop.is_set)
        self._thread = threading.Thread(
            target=self._solve, args=(problem, algorithm, watched, options), daemon=True
        )

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()

    def wait(self, seconds: float) -> bool:
        """Waits for up to `seconds`, and returns whether the solver has ended."""
        return bool(wait([self._future], seconds).done)

    def result(self) -> Solution:
        return self._future.result()

    def trace(self) -> list[dict[str, float]]:
        """The improvements so far, thinned evenly, with the first and the last."""
        points = list(self.result().trace if self._succeeded() else self._improvements)
        kept = points[: -1 : len(points) // TRACE_POINTS + 1] + points[-1:]
        return [{"seconds": round(point.seconds, 2), **asdict(point.best)} for point in kept]

    def _succeeded(self) -> bool:
        return self._future.done() and not self._future.exception()

    def _note(self, progress: Progress) -> None:
        self.done = progress.done
        if not self._improvements or progress.best != self._improvements[-1].best:
            self._improvements.append(progress)

    def _solve(
        self, problem: Problem, algorithm: str, effort: Effort, options: Mapping[str, str | float]
    ) -> None:
        try:
            self._future.set_result(solve(problem, algorithm, effort, options))
        except Exception as error:
            self._future.set_exception(error)
