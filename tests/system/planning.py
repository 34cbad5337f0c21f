"""A small plant at work on a real deployment, watched through the API alone."""

import itertools
import time
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

from plant.files.formats.writing import plant_pages, xlsx_bytes
from tests.support.plants import small_plant
from tests.support.waiting import until
from tests.system import reporting

BOARDS = {
    "X": {"A": 60, "B": 35},
    "Y": {"A": 25, "B": 70},
    "Z": {"A": 45, "B": 50},
}
QUANTITY, RACKS = 20, 2
# With fewer, a search would soon run out of things to try, whatever its time limit.
FIRST_ORDERS = 60
BRIEF = 0.5


def tripwires(folder):
    """The environment variables that set these tripwires in a process."""
    return {"PYTHONPATH": str(Path(__file__).with_name("tripwire")), "TRIPWIRES": str(folder)}


class Planning:
    """Keeps the number of every order that the server acknowledged."""

    def __init__(self, deployment):
        self.deployment, self.server, self.admin = deployment, deployment.server, deployment.admin
        self.acknowledged = set()
        self.serial = itertools.count(1)
        # These orders do not start while the tests run, so a whole plan holds all their racks.
        self.release = datetime.now(UTC).replace(microsecond=0) + timedelta(days=1)
        plant = small_plant("A1 A2 B1 B2", BOARDS, buffer_racks=1, changeover_minutes=7)
        plant = reporting.with_reporting_machines(plant)
        self.upload("plant.xlsx", xlsx_bytes(plant_pages(plant))).raise_for_status()
        self.admin.change("settings/", time_limit=BRIEF)
        orders = [self.new_order() for _ in range(FIRST_ORDERS)]
        self.admin.api("POST", "orders/bulk/", orders)
        self.acknowledged |= {order["number"] for order in orders}
        self.wait_until_idle()
        self.stations = deployment.enter_context(reporting.Stations(self.admin))
        self.check()

    def new_order(self):
        serial = next(self.serial)
        due = self.release + timedelta(minutes=10 * (serial % 7 + 1))
        times = {"release": self.release.isoformat(), "due": due.isoformat()}
        return {"number": f"O{serial}", "item": "XYZ"[serial % 3], "quantity": QUANTITY, **times}

    def offer_order(self, visitor=None):
        """Gives the server's answer."""
        order = self.new_order()
        answer = (visitor or self.admin).post("/api/v1/orders/", json=order)
        if answer.ok:
            self.acknowledged.add(order["number"])
        return answer

    def save_order(self, visitor=None):
        answer = self.offer_order(visitor)
        assert answer.status_code == 201, answer.text

    def upload(self, name, content):
        return self.admin.post("/api/v1/imports/", files={"files": (name, content)})

    def arm(self, table, fault="kill"):
        wire = Path(self.deployment.variables["TRIPWIRES"], table)
        wire.with_suffix(".draft").write_text(fault)
        wire.with_suffix(".draft").rename(wire)
        return wire

    def runs(self):
        return self.admin.every("runs/")

    def searching(self, after=0):
        """Waits for a run later than that one to be in its search, and gives its id."""

        def look():
            running = self.admin.api("GET", "runs/?state=running")["results"]
            return next((r["id"] for r in running if r["id"] > after and r["progress"]), None)

        return until(look, "a search", pause=0.3)

    @contextmanager
    def long_search(self):
        self.admin.change("settings/", time_limit=600)
        try:
            self.save_order()
            until(self.is_current, "the repair", pause=0.3)
            yield self.searching()
        finally:
            self.admin.change("settings/", time_limit=BRIEF)
        self.settle()

    def is_current(self):
        plan = self.server.health()["plan"]
        return plan is not None and plan["current"]

    def recovers(self):
        """Call it as soon as the fault is over. `pytest -rP` shows how long it took."""
        began = time.monotonic()
        until(self.is_current, "a current plan", pause=0.3)
        print(f"A current plan was back after {time.monotonic() - began:.0f} s")
        self.check()

    def settle(self):
        self.wait_until_idle()
        self.check()

    def wait_until_idle(self):
        def idle():
            latest = self.admin.api("GET", "runs/")["results"][0]
            return latest["state"] == "done" and self.is_current()

        until(idle, "the last run to end", pause=0.3)

    def check(self):
        """No acknowledged order or tap is lost, and no plan is partial or older than the last."""
        numbers = {order["number"] for order in self.admin.every("orders/")}
        assert numbers == {*self.acknowledged, *reporting.MACHINES}
        plans = self.admin.every("plans/")
        self.stations.check()
        for newer, older in itertools.pairwise(plans):
            assert newer["revision"] >= older["revision"]
        for process in "AB":
            path = f"operations/?page_size=5000&plan={plans[0]['id']}&process={process}"
            planned = sorted(row["order"] for row in self.admin.every(path))
            assert planned == sorted([*self.acknowledged] * RACKS)
