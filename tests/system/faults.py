"""The faults that both modes must survive. A subclass's `planning` fixture gives the mode."""

import itertools
import os
import re
import signal
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
import requests

from scheduling.runs.queue import TASK
from tablero.celery import app
from tests.support.servers import is_running
from tests.support.waiting import until


def live_worker(planning):
    def running():
        pids = [pid for each in planning.deployment.processes for pid in each.worker_pids("live")]
        return [pid for pid in pids if is_running(pid)]

    (pid,) = until(running, "the live worker", pause=0.3)
    return pid


class Faults:
    HANG = ""
    """How the worker hangs. Each takes half a minute, so each mode tries one of the two ways."""

    def revive(self, planning, pid):
        until(lambda: f":{pid} died (code -9); starting another" in planning.deployment.log)

    def test_worker_hangs_while_it_holds_the_write_lock(self, planning):
        worker = live_worker(planning)
        wire = planning.arm("scheduling_plancontent", self.HANG)
        planning.save_order()
        until(lambda: not wire.exists(), "the publication")
        planning.recovers()
        assert f":{worker} hangs; starting another" in planning.deployment.log
        assert live_worker(planning) != worker
        planning.save_order()
        planning.settle()

    def test_worker_killed_during_a_search(self, planning):
        with planning.long_search() as run:
            worker = live_worker(planning)
            os.kill(worker, signal.SIGKILL)
            planning.save_order()
            self.revive(planning, worker)
            planning.recovers()
            assert planning.admin.api("GET", f"runs/{run}/")["cause"] == "worker-lost"
            assert live_worker(planning) != worker

    def test_worker_killed_during_publication(self, planning):
        worker = live_worker(planning)
        before = planning.admin.api("GET", "plans/current/")
        wire = planning.arm("scheduling_plancontent")
        planning.save_order()
        until(lambda: not wire.exists(), "the publication")
        self.revive(planning, worker)
        planning.recovers()
        planning.settle()
        lost, *retries = [run for run in reversed(planning.runs()) if run["id"] > before["run"]]
        assert (lost["cause"], lost["plans"]) == ("worker-lost", [])
        assert retries[-1]["plans"]

    def test_server_killed_during_an_import(self, planning):
        orders = [planning.new_order() for _ in range(5)]
        rows = [orders[0], *(order.values() for order in orders)]
        table = "\n".join(",".join(map(str, row)) for row in rows)
        planning.save_order()
        # The history is written after the orders that it describes.
        planning.arm("plant_change")
        with pytest.raises(requests.ConnectionError):
            planning.upload("orders.csv", table)
        assert planning.server.process.wait() == -signal.SIGKILL
        until(lambda: not any(map(is_running, planning.server.worker_pids())), "orphans to end")
        planning.server.start()
        planning.recovers()

        assert planning.upload("orders.csv", table).json()["applied"]
        planning.acknowledged |= {order["number"] for order in orders}
        planning.settle()

    def test_task_delivered_twice(self, planning, broker):
        before, done = planning.runs(), planning.deployment.log.count(f"{TASK} ended")
        planning.save_order()
        task = str(uuid.uuid4())
        for _ in range(2):
            app.send_task(TASK, task_id=task, connection=broker)
        until(lambda: planning.deployment.log.count(f"{TASK} ended") >= done + 3, "all three")
        planning.settle()
        runs = planning.runs()[: -len(before)]
        plans = [plan for plan in planning.admin.every("plans/") if plan["run"] > before[0]["id"]]
        assert [run["state"] for run in runs].count("done") == 1
        assert [plan["kind"] for plan in plans].count("repair") == 1

    def test_two_workers_race(self, planning):
        first = live_worker(planning)
        with planning.long_search() as run:
            second = planning.deployment.run("worker", "live")
            second.until(second.worker_pids, "the second worker")
            # The first one stalls, is given up for lost, and wakes with an outdated search.
            os.kill(first, signal.SIGSTOP)
            try:
                planning.save_order()
                planning.recovers()
                taken_over = planning.admin.api("GET", f"runs/{run}/")
            finally:
                # On a slow machine, `serve` has had the time to replace it.
                with suppress(ProcessLookupError):
                    os.kill(first, signal.SIGCONT)
            ending = re.compile(f"Run {run} was stopped|:{first} hangs")
            until(lambda: ending.search(planning.deployment.log), "it to give up")
            assert planning.admin.api("GET", f"runs/{run}/") == taken_over

        with ThreadPoolExecutor(4) as pool:
            list(pool.map(planning.save_order, [planning.admin.twin() for _ in range(12)]))
        planning.settle()
        second.stop()
        started = [run for run in planning.runs() if run["started_at"]]
        for later, earlier in itertools.pairwise(started):
            assert later["started_at"] >= earlier["ended_at"]

    def test_disk_full(self, planning, disk):
        if not disk.mounted:
            pytest.skip("this system allows no mount namespace, so no disk can be filled")
        with disk.full():
            # Files have room inside them, so the first few may be saved.
            answers = (planning.offer_order() for _ in range(500))
            refusal = next(answer for answer in answers if not answer.ok)
            assert (refusal.status_code, refusal.json()["code"]) == (503, "unavailable")
            assert not planning.server.health()["disk"]
            assert planning.admin.get("/orders/").ok
        planning.recovers()
        planning.save_order()
        planning.settle()

    def test_each_tap_made_during_the_faults_counts_once(self, planning):
        planning.stations.finish()
