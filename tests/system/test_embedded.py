"""Faults under `tablero serve`, on SQLite and the folder of messages."""

import pytest
from kombu import Connection

from tablero.processes.broker import Transport
from tests.support.deployments import embedded
from tests.support.disks import SmallDisk
from tests.support.servers import TABLERO
from tests.system.faults import Faults
from tests.system.planning import Planning, tripwires


@pytest.fixture(scope="module")
def disk(tmp_path_factory):
    data = tmp_path_factory.mktemp("embedded") / "data"
    data.mkdir()
    with SmallDisk(data, megabytes=48) as disk:
        yield disk


@pytest.fixture(scope="module")
def planning(disk):
    folder = disk.folder.parent
    with embedded(folder, tripwires(folder), [*disk.enter, *TABLERO]) as deployment:
        yield Planning(deployment)
        print(deployment.log)


@pytest.fixture
def broker(disk):
    options = {"data_folder_in": str(disk.from_outside / "queue")}
    with Connection(transport=Transport, transport_options=options) as connection:
        yield connection


class TestEmbedded(Faults):
    HANG = "hang"
