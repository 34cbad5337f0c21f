import pytest

from plant.spec import DowntimeSpec
from scheduling.questions.kinds.why import sentences
from scheduling.questions.services import apply
from tests.support.plants import at, order, shift, small_plant
from tests.support.questions import answered, hours

BOARDS = {"X": {"A": 60, "B": 30}, "Y": {"A": 60, "B": 30}}


def minutes(explanation):
    return {part["cause"]: part["seconds"] / 60 for part in explanation["parts"] if part["seconds"]}


def where(explanation, cause):
    (part,) = (part for part in explanation["parts"] if part["cause"] == cause)
    return [{key: value for key, value in place.items() if value} for place in part["where"]]


def test_an_orders_time_is_split_as_on_paper(planned):
    """A1 sets up, makes O1 until 11:10, and makes O2 around a stop and a night until 08:20."""
    orders = [order("O1", "X", 240, due=at(5)), order("O2", "Y", 240, due=at(6))]
    stop = DowntimeSpec("A1", at(6), at(7))
    planned(
        small_plant(
            "A1 B1", BOARDS, orders, changeover_minutes=10, shifts=[shift()], downtime=[stop]
        )
    )

    why = answered("why", order="o2").answer

    spent = {"behind": 250, "setup": 10, "running": 245, "downtime": 60, "off-shift": 960}
    assert minutes(why) == spent
    assert why["seconds"] == 60 * sum(spent.values())
    assert where(why, "behind") == [{"machine": "A1", "order": "O1", "seconds": 250 * 60}]
    assert sentences(why) == [
        "O2 ends on Tue 5 Jan 08:25, 19 h 25 min late.",
        "It is due in 6 h, and needs 25 h 25 min.",
        "Of the 25 h 25 min to its end, it waits 4 h 10 min behind other orders, "
        "longest behind O1 on A1.",
    ]


def test_a_full_buffer_is_told_apart_from_the_work_that_fills_it(planned):
    """With no buffer, O1's second and third racks each wait five minutes on A1 for B1."""
    boards = {"X": {"A": 30, "B": 60}, "Z": {"A": 60}}
    orders = [order("O1", "X", 30, due=at(35 / 60)), order("O2", "Z", 10, due=at(40 / 60))]
    planned(small_plant("A1 B1", boards, orders, buffer_racks=0))

    why = answered("why", order="O2").answer

    assert minutes(why) == {"behind": 15, "blocked": 10, "running": 10}
    assert sentences(why)[0] == "O2 is on time: it ends on Mon 4 Jan 07:35, with 5 min to spare."


def test_it_says_when_no_plan_could_be_on_time(planned):
    planned(small_plant("A1", orders=[order("O1", "X", 60, release=at(2), due=at(2.5))]))

    why = answered("why", order="O1").answer

    assert minutes(why) == {"release": 120, "running": 60}
    assert (why["impossible"], hours(why["earliest_end"])) == (True, 3)
    assert sentences(why)[1:] == [
        "It is released on Mon 4 Jan 09:00, 30 min before it is due, and needs 1 h.",
        "Of the 1 h to its end, its own work takes 1 h.",
        "No plan could make it on time: even alone it cannot end before Mon 4 Jan 10:00.",
    ]


@pytest.mark.parametrize(("release", "idle_minutes"), [(3, 180), (26, 26 * 60)])
def test_a_wait_for_another_orders_release_is_not_called_its_work(planned, release, idle_minutes):
    """O2 is moved behind O1, for which A1 then stands idle: over a night and a stop, if late."""
    orders = [order("O1", "X", 60, release=at(release)), order("O2", "Y", 30, due=at(1))]
    stop = DowntimeSpec("A1", at(6), at(7))
    planned(small_plant("A1", orders=orders, rack_size=60, shifts=[shift()], downtime=[stop]))
    apply(answered("move", order="O2", board="Y", machine="A1", to_machine="A1"), None, None)

    why = answered("why", order="O2").answer

    assert minutes(why) == {"release": idle_minutes, "behind": 60, "running": 30}
    waits = {"machine": "A1", "order": "O1", "seconds": 60 * idle_minutes}
    assert where(why, "release") == [waits]
    assert sentences(why)[2].endswith(
        f"it waits {release} h for the release of orders that are planned ahead of it, "
        "longest for O1 on A1."
    )


def test_it_counts_from_now_on_a_floor_that_has_moved_on(planned, clock):
    planned(small_plant("A1", orders=[order("O1", "X", 60, due=at(0.25))]))
    clock.advance(minutes=25)

    why = answered("why", order="O1").answer

    assert minutes(why) == {"running": 35}
    assert "Its due date has passed" in sentences(why)[-1]


def test_an_order_without_an_end_is_refused_with_the_reason(planned, clock):
    boards = {"X": {"A": 60}, "Y": {"B": 60}}
    orders = [order("O1", "X", 10), order("O2", "Y", 10)]
    planned(small_plant("A1 B1", boards, orders, downtime=[DowntimeSpec("B1", at(0))]))
    clock.advance(hours=1)

    done, held = (answered("why", order=number) for number in ("O1", "O2"))

    assert (done.state, held.state) == ("refused", "refused")
    assert done.message == "O1 is not in the plan: it is done, on hold or cancelled."
    assert "down until further notice: B1" in held.message
