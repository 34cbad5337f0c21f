import re
from random import Random

import pytest
from django.core.exceptions import ValidationError

from plant.models.variability import Variability
from plant.selectors.spec import stored_plant
from plant.services.editing import current_revision
from plant.spec import DowntimeSpec
from scheduling.exchange.store import store
from scheduling.learning.learned import accept, learn
from scheduling.services.events import record_events
from tests.support.events import event, reporting
from tests.support.plants import at, order, shift, small_plant

ORDERS = [order("OX", "X", 2000), order("OY", "Y", 2000)]


def racks(machine, boards, minutes, *, noise=0.1, forgotten=0.0, setup=0, start=0, seed=0):
    """The ends of racks of ten that follow each other, whose true times are `minutes` by board."""
    random, now, last, events = Random(seed), start, None, []
    for board in boards:
        lot = {"order": f"O{board}", "board": board}
        if setup and board != last:
            now += setup * random.lognormvariate(0, noise)
            events.append(event(machine, now, kind="setup-end", **lot))
        now, last = now + minutes[board] * random.lognormvariate(-(noise**2) / 2, noise), board
        if random.random() >= forgotten:
            events.append(event(machine, now, **lot))
    return events


def learned(clock, plant, events):
    store(reporting(plant, " ".join(plant.machine)))
    clock.advance(days=4)
    assert {each.cause for each in record_events(events)} == {""}
    return learn()


@pytest.mark.parametrize("seed", range(3))
def test_a_machine_20_percent_slower_is_proposed_within_3_percent(clock, seed):
    queue, plant = "X" * 60 + "Y" * 60, small_plant("A1 A2", orders=ORDERS)
    slow = racks("A1", queue, {"X": 12, "Y": 12}, forgotten=0.1, seed=seed)
    right = racks("A2", queue[30:90], {"X": 10, "Y": 10}, forgotten=0.1, seed=seed)
    found = learned(clock, plant, slow + right)
    assert [(each.kind, each.machine) for each in found.proposals] == [("speed", "A1")]
    assert found.proposals[0].evidence.ignored > 3
    assert found.variability[0].figures["run_noise_percent"] == pytest.approx(10, abs=2.5)
    accept(found.proposals, current_revision(), None)
    assert stored_plant().cycle_seconds("A1", "X") == pytest.approx(72, rel=0.03)
    assert not learn().proposals


def test_one_slow_board_gets_a_time_of_its_own(clock):
    events = racks("A1", "X" * 30 + "Y" * 30, {"X": 10, "Y": 13}, noise=0.03)
    found = learned(clock, small_plant("A1", orders=ORDERS), events)
    accept(found.proposals, current_revision(), None)
    assert stored_plant().cycle_overrides == {("A1", "Y"): pytest.approx(78, rel=0.03)}


def test_waiting_for_racks_or_for_room_is_not_taken_for_slowness(clock):
    """B1 takes 14 minutes, so it blocks A1 and starves C1, which keep to their standards."""
    plant = small_plant("A1 B1 C1", orders=ORDERS, buffer_racks=0)
    lot = {"order": "OX", "board": "X"}
    ends = {
        "A1": lambda n: max(14 * n + 6, 10),
        "B1": lambda n: 14 * n + 24,
        "C1": lambda n: 14 * n + 34,
    }
    events = [event(code, end(n), **lot) for code, end in ends.items() for n in range(40)]
    found = learned(clock, plant, events)
    assert [(each.machine, round(each.proposed)) for each in found.proposals] == [("B1", 84)]


def test_a_rack_over_the_night_counts_only_its_shift_time(clock):
    plant = small_plant("A1", orders=ORDERS, shifts=[shift("07:00", "08:00")])
    worked = [25 * n for n in range(1, 10)]
    events = [event("A1", n // 60 * 1440 + n % 60, order="OX") for n in worked]
    (proposal,) = learned(clock, plant, events).proposals
    assert (round(proposal.proposed), proposal.evidence.ignored) == (150, 0)


def test_slow_changeovers_are_proposed_for_the_whole_machine(clock):
    plant = small_plant("A1", orders=ORDERS, changeover_minutes=8, reel_minutes=2)
    found = learned(
        clock, plant, racks("A1", "XXYY" * 15, {"X": 10, "Y": 10}, setup=15, noise=0.05)
    )
    accept(found.proposals, current_revision(), None)
    assert stored_plant().setup_seconds("A1", "X", "Y") == pytest.approx(900, rel=0.03)
    assert not stored_plant().setup_overrides


def test_failure_rates_lean_towards_the_plants(clock):
    stops = [DowntimeSpec("A1", at(h), at(h + 2), "", "breakdown") for h in (10, 30, 50)]
    plant = small_plant(
        "A1 A2", orders=ORDERS, downtime=[*stops, DowntimeSpec("A2", at(5), at(15))]
    )
    found = learned(clock, plant, [event("A1", 0, kind="start", order="OX")])
    # Together they worked 90 + 86 hours for three failures.
    assert [each.figures for each in found.variability] == [
        {"hours_between_failures": round((90 + 176 / 3) / 4, 1), "repair_hours": 2},
        {"hours_between_failures": round(86 + 176 / 3, 1), "repair_hours": 2},
    ]


def test_a_planner_accepts_one_proposal_then_the_rest_and_never_one_twice(clock, client_of):
    slow = {"X": 12, "Y": 12}
    events = [
        each for code in ("A1", "A2", "A3") for each in racks(code, "X" * 20 + "Y" * 20, slow)
    ]
    found = learned(clock, small_plant("A1 A2 A3", orders=ORDERS), events)
    revision, planner = current_revision(), client_of("planner")
    page = planner.get("/reports/times/", headers={"HX-Request": "true"}).text
    tokens = re.findall(r'name="proposal" value="([^"]+)"', page)

    def slowed():
        return sum(each.insertions_per_second < 0.9 for each in stored_plant().machines)

    assert client_of("manager").post("/reports/times/", {"only": tokens[0]}).status_code == 403
    planner.post("/reports/times/", {"only": tokens[0], "proposal": tokens})
    assert slowed() == 1
    again = planner.post("/reports/times/", {"proposal": tokens}, follow=True)
    assert ("Nothing was accepted" in again.text, slowed()) == (True, 1)
    planner.post("/reports/times/", {"proposal": tokens[1:]})
    assert slowed() == 3
    with pytest.raises(ValidationError):
        accept(found.proposals, revision, None)
    planner.post(
        "/reports/times/", {"variability": re.search(r'"variability" value="([^"]+)', page)[1]}
    )
    assert Variability.objects.get(machine__code="A1").run_noise_percent == pytest.approx(10, abs=3)
