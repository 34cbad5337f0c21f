import pytest

from scheduling.exchange.store import store
from scheduling.runs.worker import work
from tests.support.living import replan
from tests.support.plants import at, order, small_plant

pytestmark = pytest.mark.postgres


def clock_of(moment):
    return moment[11:16]


@pytest.fixture
def line(api):
    """Three racks take ten minutes each at A1, then twenty at B1. A buffer holds one."""
    orders = [order("O1", "X", 30, due=at(1))]
    store(small_plant("A1 B1", {"X": {"A": 60, "B": 120}}, orders, buffer_racks=1))
    replan()


def test_before_the_first_plan_lists_are_empty_and_figures_are_missing(api):
    assert api.rows("plans") == api.rows("operations", start="2027-01-01") == []
    assert api.rows("wip")[0]["levels"] == [{"at": "2027-01-04T07:00:00Z", "racks": 0, "boards": 0}]
    assert api("get", "kpis/", status=404)["code"] == "no_plan"


def test_a_run_is_asked_for_cancelled_and_asked_for_again(api):
    run = api("post", "runs/", status=202)
    assert (run["state"], run["actors"]) == ("queued", ["planner"])
    assert api("post", f"runs/{run['id']}/cancel/")["state"] == "cancelled"
    api("post", "runs/", status=202)
    work(0)
    done, _ = api.row("runs", state="done")
    assert api("get", "plans/current/")["id"] in done["plans"]


@pytest.mark.usefixtures("line")
class TestOneLine:
    def test_operations_by_machine_and_window(self, api):
        window = {"start": "2027-01-04T07:35", "end": "2027-01-04T07:55"}
        rows = api.rows("operations", machine="b1", **window)
        times = [(row["rack"], clock_of(row["start"]), clock_of(row["end"])) for row in rows]
        assert times == [(2, "07:30", "07:50"), (3, "07:50", "08:10")]

    def test_the_past_stays_readable_after_a_replan(self, api, clock):
        first = api("get", "plans/current/")["id"]
        planned = api.rows("operations")
        clock.advance(hours=3)
        api("post", "orders/", {"number": "O2", "item": "X", "quantity": 10}, 201)
        replan()
        assert {row["order"] for row in api.rows("operations")} == {"O2"}
        past = [row | {"source": "assumed"} for row in planned]
        assert api.rows("operations", start="2027-01-04", end="2027-01-04T09:00") == past
        assert api.rows("operations", plan=first) == past

    def test_wip_is_the_level_at_the_start_and_each_change(self, api):
        (buffer,) = api.rows("wip", machine="A1", start="2027-01-04T07:25")
        levels = [(clock_of(row["at"]), row["racks"], row["boards"]) for row in buffer["levels"]]
        assert (buffer["capacity"], levels[0], levels[-1]) == (1, ("07:25", 1, 10), ("07:50", 0, 0))

    def test_kpis(self, api, clock):
        clock.advance(minutes=30)
        kpis = api("get", "kpis/")
        assert (kpis["figures"]["makespan"], kpis["figures"]["tardiness"]) == (70 * 60, 600)
        assert (kpis["late"], kpis["behind"]) == (["O1"], False)
        assert (kpis["output"]["made"], kpis["output"]["target"]) == (10, 30)
        assert [(m["run"], m["idle"]) for m in kpis["machines"]] == [(0, 2400), (2400, 0)]

    def test_kpis_name_a_held_lot(self, api):
        api("post", api.row("machines", code="B1")[1] + "down/", status=201)
        assert api("get", "kpis/")["behind"]
        replan()
        (held,) = api("get", "kpis/")["held"]
        assert (held["order"], held["reason"], held["machines"]) == ("O1", "machines-down", ["B1"])

    def test_a_window_must_be_forward_and_of_a_size(self, api):
        assert "end" in api.faults("get", "wip/", {"start": "2027-01-05", "end": "2027-01-04"})
        assert "start" in api.faults("get", "operations/", {"start": "2020-01-01"})
