import pytest

from scheduling.integrations import deliveries
from scheduling.integrations.worker import notify
from tests.support.living import planned
from tests.support.plants import at, order, small_plant


@pytest.fixture
def shop(clock):
    """O1 ends after 30 minutes, and is due in two days."""
    planned(small_plant("A1 B1", orders=[order(due=at(48))]))


@pytest.fixture
def tasks(monkeypatch):
    """The arguments of the tasks that were sent to the broker, and have not run."""
    sent = []
    monkeypatch.setattr(deliveries, "send_after_commit", lambda task, given: sent.append(given))
    return sent


@pytest.fixture
def tick(tasks):
    """One turn of the worker's loops, and the tasks that it causes."""

    def run():
        notify()
        deliveries.queue_due_deliveries()
        while tasks:
            deliveries.deliver(*tasks.pop(0))

    return run
