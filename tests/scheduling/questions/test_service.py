import pytest
from django.core.exceptions import ValidationError

from plant.models import Downtime
from plant.spec import DowntimeSpec
from scheduling.questions.services import OutdatedAnswerError, apply, ask
from tests.support.living import replan
from tests.support.plants import at, order, shift, small_plant
from tests.support.questions import HOUR, answered, ends, hours, runs

# A1 works from hour 0 to 2, and from 4 to 5. O1 has two hours of slack, O2 has none.
ORDERS = [order("O1", "X", 120, due=at(4)), order("O2", "Y", 60, release=at(4), due=at(5))]
PLANT = small_plant("A1", orders=ORDERS)
ASKED = {"machine": "A1", "minutes": 120, "earliest": at(0), "deadline": at(7)}


def starts(offer):
    return [hours(window["start"]) for window in offer["windows"]]


def delays(offer):
    return {each["order"]: each["delay"] / HOUR for each in offer["effect"]["orders"]}


def test_idle_gaps_come_first_and_then_the_window_that_hurts_least(planned):
    planned(PLANT)

    offers = answered("service", **ASKED).answer["offers"]

    assert [(starts(offer), offer["windows"][0]["idle"], delays(offer)) for offer in offers] == [
        ([2], True, {}),
        ([5], True, {}),
        ([0], False, {"O1": 2}),
    ]
    assert [offer["effect"]["suffering"] for offer in offers] == [0, 0, 0]


def test_a_window_that_makes_an_order_late_says_so(planned):
    planned(PLANT)
    (offer,) = answered("service", **ASKED | {"earliest": at(3), "deadline": at(5)}).answer[
        "offers"
    ]
    assert (starts(offer), delays(offer), offer["effect"]["suffering"]) == ([3], {"O2": 1}, 1)


def test_booking_a_window_has_the_effect_that_was_shown(planned):
    planned(PLANT)

    apply(answered("service", **ASKED, reason="Nozzles"), "3", None)

    window = Downtime.objects.get()
    assert (window.start, window.end, window.reason) == (at(0), at(2), "Nozzles")
    assert ends(replan()) == {"O1": 4, "O2": 5}


def test_a_busy_machine_is_serviced_at_night_unless_the_crew_keeps_the_shifts(planned):
    planned(small_plant("A1", orders=[order("O1", "X", 960)], shifts=[shift()]))
    asked = ASKED | {"deadline": at(30)}

    night, day = (answered("service", **asked, in_shifts=keep).answer for keep in (False, True))

    assert (starts(night["offers"][0]), night["offers"][0]["windows"][0]["idle"]) == ([8], True)
    for offer in day["offers"]:
        assert starts(offer)[0] % 24 <= 6
        assert delays(offer) == {"O1": 18}


def test_a_night_is_called_closed_and_a_window_in_shift_time_is_offered_too(planned, planner):
    planned(small_plant("A1", orders=[order("O1", "X", 2400)], shifts=[shift()]))

    question = answered("service", **ASKED | {"deadline": at(72)})

    windows = [offer["windows"][0] for offer in question.answer["offers"]]
    assert [window["closed"] / HOUR for window in windows] == [2, 2, 0]
    page = planner.get(question.get_absolute_url()).text
    assert (page.count("The plant is closed"), "The machine is idle" in page) == (2, False)


def test_a_window_shows_what_is_left_after_the_work_is_rearranged(planned):
    """O1 would be late behind the service, but A2 is free to make it."""
    plant = small_plant(
        "A1 A2", orders=[order("O1", "X", 60, release=at(1), due=at(2))], rack_size=60
    )
    assert runs(planned(plant)) == [("A1", "O1", 1, 2)]
    asked = ASKED | {"earliest": at(0.5), "deadline": at(2.5)}

    unsearched, question = (answered("service", trials, **asked) for trials in (0, 2000))
    apply(question, None, None)

    assert [q.answer["offers"][0]["effect"]["suffering"] for q in (unsearched, question)] == [1, 0]
    assert runs(replan()) == [("A2", "O1", 1, 2)]


def test_recurring_work_is_never_overdue_and_keeps_the_shifts_beyond_the_plan(planned):
    planned(small_plant("A1", orders=ORDERS, shifts=[shift()]))

    question = answered("service", **ASKED, every_days=7, times=4, in_shifts=True)
    apply(question, "1", None)

    assert starts(question.answer["offers"][0]) == [2, 170, 338, 506]
    assert Downtime.objects.count() == 4
    assert ends(replan()) == {"O1": 2, "O2": 5}


def test_each_window_of_a_series_says_whether_it_interrupts_work(planned):
    planned(small_plant("A1", orders=[order("O1", "X", 3000, release=at(12))], rack_size=500))
    best = answered("service", **ASKED, every_days=1, times=2).answer["offers"][0]
    assert [window["idle"] for window in best["windows"]] == [True, False]
    assert delays(best) == {"O1": 2}


def test_a_window_that_has_begun_is_not_booked(planned, clock):
    planned(PLANT)
    question = answered("service", **ASKED)
    clock.advance(minutes=1)

    with pytest.raises(OutdatedAnswerError):
        apply(question, "3", None)

    assert not Downtime.objects.exists()


def test_a_machine_that_is_down_anyway_has_no_window(planned):
    planned(small_plant("A1", downtime=[DowntimeSpec("A1", at(0))]))
    assert answered("service", **ASKED).message.startswith("No window fits")


@pytest.mark.parametrize(
    ("wrong", "field"),
    [
        ({"deadline": at(1)}, "deadline"),
        ({"times": 3}, "every_days"),
        ({"every_days": 7}, "times"),
        ({"every_days": 300, "times": 9}, "__all__"),
        ({"minutes": 0}, "minutes"),
    ],
)
def test_a_bad_request_is_refused_by_its_field(planned, wrong, field):
    planned(PLANT)
    with pytest.raises(ValidationError) as refusal:
        ask("service", ASKED | wrong, None)
    assert list(refusal.value.message_dict) == [field]
