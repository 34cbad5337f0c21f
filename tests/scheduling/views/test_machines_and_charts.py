from datetime import timedelta
from itertools import accumulate

from plant.models import Machine
from plant.services.downtime import break_down
from scheduling.exchange.store import store
from tests.support.living import replan
from tests.support.plants import START, at, order, shift
from tests.support.screens import line, read


def page_of_machine(code):
    return f"/schedule/machines/{Machine.objects.get(code=code).pk}/"


def minutes(seconds):
    return (seconds - START.timestamp()) / 60


def test_a_machines_time_adds_up_to_the_shift(planned, manager):
    assert "Today 2 h 40 min 20 min \N{EN DASH} \N{EN DASH} 5 h" in read(
        manager, page_of_machine("B1")
    )


def test_downtime_counts_only_in_shift_time(planned, clock, manager):
    clock.advance(hours=7)
    break_down(Machine.objects.get(code="B1"), "Jam", timedelta(hours=3), None)
    replan()
    assert "1 h 4 h Next 7 days" in read(manager, page_of_machine("B1"))


def test_the_queue_names_the_reels_of_each_changeover(planned, manager):
    text = read(manager, page_of_machine("A1"))
    assert "O1 X 40 4 10 min 0 off, 2 on Slot Take off Put on Parts needed 1 R1 " in text
    assert "O2 Y 20 2 10 min 1 off, 1 on Slot Take off Put on Parts needed 1 R1 R3 " in text


def test_the_lists_of_two_shifts_add_up_to_the_lot(db, clock, manager):
    shifts = [shift("07:00", "08:00", name="Early"), shift("08:00", "15:00", name="Late")]
    store(line(shifts=shifts, orders=[order("O1", "X", 50)]))
    replan()
    assert "07:10 Next shift O1 X 20 2 10 min" in read(manager, "/dispatch/?machine=B1")
    assert "Already started 09:00 O1 X 30 3" in read(manager, "/dispatch/?process=B&shift=Late")
    assert "not worked on this day" in read(manager, "/dispatch/?day=2027-01-10")


def test_the_gantts_columns_unpack_to_the_plan(planned, manager):
    data = manager.get("/schedule/data/").json()
    parts = (data["racks"][name] for name in ("wait", "setup", "run", "blocked"))
    steps = [step for rack in zip(*parts, strict=True) for step in rack]
    moments = list(accumulate(steps, initial=data["origin"]))[1:]
    rows = sorted(planned.operations.rows(), key=lambda row: (row.machine, row.start))
    assert moments == [moment for row in rows for moment in row[-4:]]
    assert [order["dueStatus"] for order in data["orders"]] == ["late", "at-risk", "on-time"]


def test_the_gantt_keeps_the_past_after_a_replan(planned, clock, manager):
    clock.advance(minutes=55)
    break_down(Machine.objects.get(code="A1"), "Jam", timedelta(hours=1), None)
    replan()
    data = manager.get("/schedule/data/").json()
    assert minutes(data["origin"]) == 0
    assert sum(data["racks"]["boards"]) >= 2 * 80
    assert [(stop["machine"], minutes(stop["end"])) for stop in data["downtime"]] == [("A1", 115)]


def test_the_gantt_has_what_was_planned_at_the_shifts_start(planned, clock, manager):
    clock.advance(minutes=25)
    break_down(Machine.objects.get(code="B1"), "Jam", timedelta(hours=1), None)
    assert minutes(replan().orders["O1"].end) == 160
    data = manager.get(f"{page_of_machine('B1')}data/").json()
    runs = [(order, boards, minutes(end)) for _, order, _, boards, _, _, end in data["baseline"]]
    assert runs == [("O1", 40, 100), ("O2", 20, 150), ("O3", 20, 190)]


def test_the_gantt_opens_on_the_first_racks_and_not_on_their_early_setups(db, clock, manager):
    store(line(orders=[order("O1", "X", release=at(7 * 24))]))
    replan()
    data = manager.get("/schedule/data/").json()
    assert data["origin"] < data["focus"] == at(7 * 24).timestamp()


def test_a_buffer_fills_and_blocks_its_machine(planned, manager):
    data = manager.get("/wip/data/").json()
    first, last = data["buffers"]
    blocked = [minutes(edge) for edge in accumulate(first["blocked"], initial=data["origin"])]
    assert (max(first["racks"]), max(first["boards"]), first["racks"][-1]) == (1, 10, 0)
    assert blocked[1:3] == [50, 60]
    assert not last["at"]


def test_nonsense_in_an_address_is_ignored(planned, manager):
    for address in (
        "/schedule/data/?at=99999999999",
        "/wip/data/?at=-1",
        "/dispatch/?day=9999-12-31",
        "/dispatch/?day=x&shift=x&machine=x",
    ):
        assert manager.get(address).status_code == 200
