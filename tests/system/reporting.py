"""45 machines with stations, which go on ending racks while a test causes its fault."""

import itertools
import threading
from contextlib import suppress
from dataclasses import replace

import requests

from tests.support.plants import order, small_plant
from tests.support.stations import Station, stored_taps

PROCESS = "S"
MACHINES = [f"{PROCESS}{number}" for number in range(1, 46)]
TAP_SECONDS = 2
# The stations tap in turn, exactly as fast as the plan has their machines work.
RACK_SECONDS, RACKS = TAP_SECONDS * len(MACHINES), 10


def with_reporting_machines(plant):
    """Adds the machines. Each has an order of its own, for a board that no other can take."""
    boards = {code: {PROCESS: RACK_SECONDS} for code in MACHINES}
    added = small_plant(" ".join(MACHINES), boards, rack_size=1, tracking="reported")
    return replace(
        plant,
        processes=(*plant.processes, replace(added.processes[0], position=99)),
        machines=plant.machines + added.machines,
        boards=plant.boards + added.boards,
        exclusions=frozenset(itertools.permutations(MACHINES, 2)),
        orders=tuple(order(code, code, RACKS) for code in MACHINES),
    )


class Stations:
    """They tap in turn, in a thread, for as long as the context lasts."""

    def __init__(self, admin):
        self.admin = admin
        machines = [row for row in admin.every("machines/") if row["code"] in MACHINES]
        self.stations = [Station(admin, machine) for machine in machines]
        self.over = threading.Event()
        self.thread = threading.Thread(target=self._work)
        self.failures = []

    def __enter__(self):
        for station in self.stations:
            station.send().raise_for_status()
        self.thread.start()
        return self

    def __exit__(self, *error):
        self.over.set()
        self.thread.join()

    def _work(self):
        for station in itertools.cycle(self.stations):
            if self.over.wait(TAP_SECONDS):
                return
            station.end_rack()
            with suppress(requests.RequestException):
                if (status := station.send().status_code) not in {200, 503}:
                    self.failures.append(status)

    def acknowledged(self):
        return {tap for station in self.stations for tap in station.acknowledged}

    def check(self):
        """Every acknowledged tap is stored, and none twice."""
        acknowledged, stored = self.acknowledged(), stored_taps(self.admin)
        assert acknowledged <= set(stored)
        assert len(stored) == len(set(stored))
        assert not self.failures

    def finish(self):
        """Stops the taps and sends those that an outage held back. Then each must count once."""
        self.__exit__()
        for station in (station for station in self.stations if station.unsent):
            station.send().raise_for_status()
        assert self.acknowledged()
        assert sorted(stored_taps(self.admin)) == sorted(self.acknowledged())
        assert self.admin.api("GET", "events/?state=unsettled")["count"] == 0
