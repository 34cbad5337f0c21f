import gc
import os

import pytest
from django.conf import settings as django_settings
from django.core.cache import cache
from django.test import Client
from django.utils import timezone, translation
from hypothesis import settings as hypothesis_settings

from scheduling.exchange.store import store
from tablero.accounts.models import Role, User
from tests.support.living import Clock
from tests.support.master import whole_plant

pytest_plugins = [f"tests.support.{name}" for name in ("api", "browser", "commands", "running")]
pytest.register_assert_rewrite(
    "tests.system.faults", "tests.system.planning", "tests.system.reporting"
)

WAITING = ("tests/system/test_composed.py", "tests/system/test_embedded.py")

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Tests of real processes mostly wait, so they start first and others run beside them."""
    items.sort(key=lambda item: not item.nodeid.startswith(WAITING))


def pytest_collection_finish():
    # What has been imported stays, so the garbage collector need not look at it again.
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a skip is a failure, so that a missing program cannot hide its tests."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"Nothing may be skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def django_db_modify_db_settings(django_db_modify_db_settings_parallel_suffix, tmp_path_factory):
    """SQLite in a file, as in the product, so that threads and processes can share it."""
    database = django_settings.DATABASES["default"]
    if "sqlite" in database["ENGINE"]:
        database["TEST"]["NAME"] = str(tmp_path_factory.mktemp("database") / "tests.sqlite3")
        database["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"


@pytest.fixture(autouse=True)
def _isolation(settings, tmp_path_factory):
    """No test sees the real data folder, or the last one's language, time zone and cache."""
    settings.DATA_DIR = tmp_path_factory.getbasetemp() / "data"
    settings.DATA_DIR.mkdir(exist_ok=True)
    yield
    translation.deactivate()
    timezone.deactivate()
    cache.clear()


@pytest.fixture
def clock(db, monkeypatch):
    return Clock(monkeypatch)


@pytest.fixture
def plant(clock):
    store(whole_plant())


@pytest.fixture
def user_of(db):
    """`user_of("planner")`: the user named after that role."""
    return lambda role: User.objects.get_or_create(username=role, role=Role(role))[0]


@pytest.fixture
def client_of(user_of):
    """`client_of("planner")`: a client signed in as that user."""

    def sign_in(role):
        client = Client()
        client.user = user_of(role)
        client.force_login(client.user)
        return client

    return sign_in


@pytest.fixture
def administrator(client_of):
    return client_of("administrator")


@pytest.fixture
def planner(client_of):
    return client_of("planner")


@pytest.fixture
def maintenance(client_of):
    return client_of("maintenance")


@pytest.fixture
def manager(client_of):
    return client_of("manager")
