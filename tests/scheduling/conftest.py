import pytest

from scheduling.exchange.store import store
from tests.support.living import replan
from tests.support.screens import line


@pytest.fixture
def planned(db, clock):
    store(line())
    return replan()
