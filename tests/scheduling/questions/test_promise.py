import pytest
from django.core.exceptions import ValidationError

from plant.services.editing import current_revision
from plant.spec import DowntimeSpec
from scheduling.floor.operations import LotKey
from scheduling.models import Order
from scheduling.questions import worker
from scheduling.questions.models import Question
from scheduling.questions.services import apply, ask
from scheduling.questions.templatetags.questions import when
from scheduling.services.pins import pin
from scheduling.snapshot.snapshot import PinSpec
from tests.support.living import change_order, replan
from tests.support.plants import at, order, shift, small_plant
from tests.support.questions import answered, ends, hours, sufferers, vary

# An hour each on the one machine: O1 has no slack, and O2 has three hours.
PLANT = small_plant("A1", orders=[order("O1", "X", 60, due=at(1)), order("O2", "X", 60, due=at(5))])


def test_the_new_order_uses_the_slack_of_others_and_no_more(planned):
    planned(PLANT)
    revision = current_revision()

    quote = answered("promise", item="Y", quantity=120, due=at(2.5)).answer

    harmless, rushed = quote["harmless"], quote["rushed"]
    assert (hours(harmless["end"]), harmless["on_time"], sufferers(harmless["effect"])) == (
        3,
        False,
        {},
    )
    assert (hours(rushed["end"]), rushed["on_time"], sufferers(rushed["effect"])) == (
        2,
        True,
        {"O1": 2},
    )
    assert (current_revision(), Order.objects.count()) == (revision, 2)


def test_a_search_makes_room_that_the_plans_gaps_do_not_have(planned):
    """O1 can wait, but it is ahead of O2, which cannot wait for both O1 and the new order."""
    planned(small_plant("A1", orders=[order(f"O{n}", "X", 60, due=at(n)) for n in (1, 2)]))
    change_order("O1", due=at(5))
    asked = {"number": "NEW", "item": "Y", "quantity": 60}

    fitted, searched = (answered("promise", iterations, **asked) for iterations in (0, None))
    apply(searched, "harmless", None)

    assert hours(fitted.answer["harmless"]["end"]) == 3
    assert (hours(searched.answer["harmless"]["end"]), searched.answer["rushed"]) == (1, None)
    assert ends(replan(iterations=200)) == {"NEW": 1, "O2": 2, "O1": 3}


def test_the_search_keeps_a_pin_that_is_in_its_way(planned):
    planned(small_plant("A1", orders=[order(f"O{n}", "X", 60, due=at(n)) for n in (1, 2)]))
    change_order("O1", due=at(5))
    pin(PinSpec(LotKey("O1", "X"), tuple(range(1, 7)), "A1", None, LotKey("O2", "X")), None)
    assert hours(answered("promise", 2000, item="Y", quantity=60).answer["harmless"]["end"]) == 3


@pytest.mark.parametrize(("due", "offered"), [(None, False), (at(20), True)])
def test_a_rush_that_gains_little_is_offered_only_to_meet_the_due_date(planned, due, offered):
    planned(small_plant("A1", orders=[order("O1", "X", 60, due=at(1))], rack_size=600))
    quote = answered("promise", item="Y", quantity=1200, due=due).answer
    assert (hours(quote["harmless"]["end"]), quote["rushed"] is not None) == (21, offered)


def test_the_asked_date_is_met_at_the_least_cost(planned, planner):
    """First, the new order would delay both others. By hour 3 it need only delay O2."""
    planned(small_plant("A1", orders=[order(f"O{n}", "X", 60, due=at(n)) for n in (1, 2)]))

    question = answered("promise", 50_000, item="Y", quantity=120, due=at(3))

    harmless, rushed = question.answer["harmless"], question.answer["rushed"]
    assert (hours(harmless["end"]), hours(rushed["end"])) == (4, 3)
    assert sufferers(rushed["effect"]) == {"O2": 2}
    assert (
        "1 other order would be late by 2 h more" in planner.get(question.get_absolute_url()).text
    )


def test_a_date_that_no_plan_can_meet_is_called_so(planned, planner):
    planned(PLANT)
    question = answered("promise", item="Y", quantity=120, due=at(1))
    assert hours(question.answer["earliest_end"]) == 2
    assert "even alone in the plant" in planner.get(question.get_absolute_url()).text


def test_first_figures_are_shown_until_the_answer_is_there(planned, planner, monkeypatch):
    planned(PLANT)
    seen, store = [], worker._store_provisional

    def watch(question, values):
        store(question, values)
        read = planner.get(f"/api/v1/questions/promise/{question.pk}/").json()
        seen.append((read["answer"], *read["provisional"].values()))
        assert "Mon 4 Jan 09:00" in planner.get(question.get_absolute_url()).text

    monkeypatch.setattr(worker, "_store_provisional", watch)
    answered("promise", item="Y", quantity=120)

    assert seen[0] == (None, "2027-01-04T09:00:00Z", None)
    assert seen[-1] == (None, "2027-01-04T09:00:00Z", "2027-01-04T10:00:00Z")
    assert Question.objects.get().provisional is None


def test_with_variability_the_date_to_promise_is_a_safe_one(planned, planner):
    vary(run_noise_percent=20)
    planned(small_plant("A1", rack_size=60))

    question = answered("promise", number="NEW", item="X", quantity=60)
    page = planner.get(question.get_absolute_url()).text
    apply(question, None, None)

    harmless = question.answer["harmless"]
    assert (hours(harmless["end"]), question.options) == (1, ["harmless"])
    assert hours(harmless["safe_end"]) == pytest.approx(1.27, abs=0.05)
    assert harmless["chance"] == pytest.approx(0.91, abs=0.02)
    assert f"<strong>{when(harmless['safe_end'])}</strong>" in page
    assert Order.objects.get().due.timestamp() == harmless["safe_end"]


def test_a_due_date_that_is_met_only_on_paper_gets_a_warning_and_a_safe_date(planned, planner):
    vary(run_noise_percent=20)
    planned(small_plant("A1", rack_size=60))

    tight, roomy = (
        answered("promise", number="NEW", item="X", quantity=60, due=at(due)) for due in (1, 3)
    )

    assert tight.answer["harmless"]["chance"] == pytest.approx(0.53, abs=0.06)
    assert "but its chance is only 5" in planner.get(tight.get_absolute_url()).text
    assert (roomy.answer["harmless"]["chance"], roomy.options) == (1, ["harmless"])
    apply(tight, "safe", None)
    assert Order.objects.get().due.timestamp() == tight.answer["harmless"]["safe_end"]


def test_with_variability_an_order_that_loses_its_safety_margin_suffers(planned, planner):
    """Behind the new order, O1 would end just at its due date."""
    vary(run_noise_percent=20)
    planned(small_plant("A1", orders=[order("O1", "X", 60, due=at(2))], rack_size=60))

    question = answered("promise", 2000, item="Y", quantity=60)

    harmless, rushed = question.answer["harmless"], question.answer["rushed"]
    assert (hours(harmless["end"]), hours(rushed["end"])) == (2, 1)
    assert sufferers(rushed["effect"]) == {"O1": 0}
    page = planner.get(question.get_absolute_url()).text
    assert "One order would be on time, but lose its safety margin." in page
    assert "would be late" not in page


def test_an_order_too_long_for_the_slack_goes_last(planned):
    planned(PLANT)
    assert hours(answered("promise", item="Y", quantity=240).answer["harmless"]["end"]) == 6


def test_an_order_that_is_late_already_gets_no_later(planned):
    planned(small_plant("A1", orders=[order("O1", "X", 120, due=at(1))]))
    assert hours(answered("promise", item="Y", quantity=10).answer["harmless"]["end"] - 600) == 2


def test_even_a_rush_leaves_the_frozen_work_alone(planned):
    planned(PLANT, frozen_minutes=30)
    quote = answered("promise", item="Y", quantity=120).answer
    assert (hours(quote["harmless"]["end"]), quote["rushed"]) == (3, None)


def test_an_idle_plant_shares_the_order_among_its_machines_and_keeps_its_shifts(planned):
    planned(small_plant("A1 A2", shifts=[shift()]))
    assert hours(answered("promise", item="X", quantity=1200).answer["harmless"]["end"]) == 26


@pytest.mark.parametrize(
    ("option", "expected"),
    [("harmless", {"O1": 1, "NEW": 3, "O2": 4}), ("rushed", {"NEW": 2, "O1": 3, "O2": 4})],
)
def test_adding_the_order_keeps_the_promise(planned, option, expected):
    planned(PLANT)

    apply(answered("promise", number="NEW", item="Y", quantity=120), option, None)

    assert Order.objects.get(number="NEW").due == at(expected["NEW"])
    assert ends(replan(iterations=200)) == expected


def test_an_order_that_no_machine_can_make_is_refused(planned):
    plant = small_plant("A1 B1", exclusions={("B1", "Y")}, downtime=[DowntimeSpec("A1", at(0))])
    planned(plant)

    down, excluded = (answered("promise", item=item, quantity=10) for item in "XY")

    assert down.message == "Board X needs a machine that is down until further notice."
    assert excluded.message == "No machine of B can take board Y."


@pytest.mark.parametrize(
    ("wrong", "field"),
    [
        ({"item": "Q"}, "item"),
        ({"quantity": 0}, "quantity"),
        ({"quantity": 9_000_000}, "quantity"),
        ({"number": "o1"}, "number"),
        ({"due": "1900-01-01T00:00"}, "due"),
        ({"colour": "red"}, "colour"),
    ],
)
def test_a_bad_order_is_refused_by_its_field(planned, wrong, field):
    planned(PLANT)
    with pytest.raises(ValidationError) as refusal:
        ask("promise", {"item": "X", "quantity": 10} | wrong, None)
    assert list(refusal.value.message_dict) == [field]
