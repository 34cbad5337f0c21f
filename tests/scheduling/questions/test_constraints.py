from plant.spec import DowntimeSpec
from tests.support.plants import at, order, small_plant
from tests.support.questions import HOUR, answered


def test_constraints_are_ranked_by_what_lifting_them_gains(planned):
    """Two racks of two hours, each after a setup of half an hour, wait 45 minutes for A1."""
    plant = small_plant(
        orders=[order("O1", "X", 120), order("O2", "Y", 120)],
        machines="A1 A2",
        rack_size=120,
        changeover_minutes=30,
        exclusions={("A2", "X"), ("A2", "Y")},
        downtime=[DowntimeSpec("A1", at(0), at(0.75))],
    )
    planned(plant)

    found = answered("constraints").answer

    assert found["baseline"]["makespan"] == 5.75 * HOUR
    assert [
        (row["constraint"], row["present"], row["gain"]["makespan"] / HOUR)
        for row in found["constraints"][:4]
    ] == [
        ("eligibility", True, 2.5),
        ("setups", True, 1),
        ("downtime", True, 0.75),
        ("buffers", False, 0),
    ]


def test_the_buffer_whose_next_place_pays_is_named(planned):
    """O1's racks block A1 for half an hour twice, and O2 waits. One place ends both waits."""
    boards = {"X": {"A": 180, "B": 360}, "Z": {"A": 360}}
    orders = [order("O1", "X", 30, due=at(3.5), priority=9), order("O2", "Z", 10, due=at(3.6))]
    planned(small_plant("A1 B1", boards, orders, buffer_racks=0))

    buffers = answered("constraints").answer["buffers"]

    gain = {"tardiness": 0, "makespan": 0, "order_ends": HOUR}
    assert buffers == [{"machine": "A1", "buffer_racks": 1, "blocked": HOUR, "gain": gain}]


def test_a_constraint_that_holds_orders_comes_first(planned):
    boards = {"X": {"A": 60}, "Y": {"B": 60}}
    orders = [order("O1", "X", 10), order("O2", "Y", 600)]
    down = [DowntimeSpec("B1", at(0))]
    planned(small_plant("A1 B1", boards, orders, changeover_minutes=30, downtime=down))

    first = answered("constraints").answer["constraints"][0]

    assert (first["constraint"], first["gain"]["held_orders"]) == ("downtime", 1)


def test_an_idle_plant_has_nothing_to_rank(planned):
    planned(small_plant())
    assert answered("constraints").state == "refused"
