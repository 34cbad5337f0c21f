import pytest

from scheduling.runs import worker
from scheduling.runs.solving import SolverThread
from solver.solve import FOLLOWERS


@pytest.fixture
def during_search(monkeypatch):
    """`during_search(step, …)`: searches do not end until each has been called, one at a poll."""
    steps = []

    class Interrupted(SolverThread):
        def __init__(self, problem, algorithm, effort, options):
            super().__init__(problem, algorithm, effort, options)
            self.searching = algorithm not in FOLLOWERS

        def wait(self, seconds):
            if self.searching and steps:
                steps.pop(0)()
                return False
            return super().wait(seconds)

    monkeypatch.setattr(worker, "SolverThread", Interrupted)
    monkeypatch.setattr(worker, "HEARTBEAT_SECONDS", 0)
    yield lambda *more: steps.extend(more)
    assert not steps
