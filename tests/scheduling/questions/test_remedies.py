import pytest

from plant.services.editing import current_revision
from scheduling.models import Order
from scheduling.questions.models import Question
from scheduling.questions.services import apply
from tests.support.living import change_order, replan
from tests.support.plants import at, order, shift, small_plant
from tests.support.questions import HOUR, answered, ends, hours, sufferers, vary

TRIALS = 20_000


def offered(question):
    """The remedies that work, with the hours by which the order is then late."""
    rows = question.answer["remedies"]
    return {row["option"]: row["lateness"] / HOUR for row in rows if row["works"]}


def test_an_order_that_is_released_too_late_is_released_sooner(planned):
    planned(small_plant("A1", orders=[order("O1", "X", 660, release=at(500), due=at(509))]))
    revision = current_revision()

    question = answered("remedies", TRIALS, order="O1")

    assert (offered(question), question.options) == ({"release": 0}, ["release"])
    assert current_revision() == revision
    apply(question, "release", None)
    assert Order.objects.get().release == at(497)
    assert ends(replan()) == {"O1": 508}


def test_a_higher_priority_is_offered_with_who_suffers(planned):
    orders = [order("O1", "X", 60, due=at(1), priority=3), order("O2", "Y", 60, due=at(1))]
    planned(small_plant("A1", orders=orders))

    question = answered("remedies", TRIALS, order="O2")

    assert offered(question) == {"priority": 0}
    assert sufferers(question.answer["remedies"][0]["effect"]) == {"O1": 1}
    apply(question, None, None)
    assert ends(replan(iterations=2000)) == {"O2": 1, "O1": 2}


def test_no_data_is_changed_if_rearranging_the_plan_is_enough(planned):
    planned(small_plant("A1", orders=[order(f"O{n}", "X", 60, due=at(n + 1)) for n in (1, 2)]))
    change_order("O2", due=at(1))

    question = answered("remedies", TRIALS, order="O2")
    apply(question, None, None)

    assert [row["option"] for row in question.answer["remedies"]] == ["replan"]
    assert ends(replan()) == {"O2": 1, "O1": 2}


@pytest.mark.parametrize("noise", [0, 20])
def test_an_order_at_risk_is_made_safe(planned, planner, noise):
    if noise:
        vary(run_noise_percent=noise)
    planned(small_plant("A1", orders=[order("O1", "X", 60, release=at(50), due=at(51))]))

    planner.post("/questions/why/", {"order": "O1"})
    assert Question.objects.filter(kind="remedies").exists()
    question = answered("remedies", TRIALS, order="O1")

    assert question.options == ["release"]
    assert [row["at_risk"] for row in question.answer["remedies"]] == [False, True]
    why = answered("why", order="O1")
    assert "What would make it safe?" in planner.get(why.get_absolute_url()).text
    apply(question, None, None)
    replan()
    assert answered("remedies", TRIALS, order="O1").refusal == "not-late"


def test_no_overtime_is_offered_that_begins_after_the_order_has_ended(planned):
    """O2 is planned behind O1, into Tuesday. Put first, it ends long before Monday's shift does."""
    orders = [order("O1", "X", 480, due=at(8)), order("O2", "Y", 60, due=at(30))]
    planned(small_plant("A1", orders=orders, shifts=[shift()]))
    change_order("O2", due=at(8.5), priority=9)

    rows = {
        row["option"]: row for row in answered("remedies", TRIALS, order="O2").answer["remedies"]
    }

    assert (rows["overtime"]["works"], hours(rows["overtime"]["end"])) == (False, 1)


def test_it_says_so_when_nothing_helps_or_nothing_is_late(planned, planner):
    planned(small_plant("A1", orders=[order("O1", "X", 60, due=at(0.5)), order("O2", "Y")]))

    hopeless, on_time = (answered("remedies", TRIALS, order=number) for number in ("O1", "O2"))

    assert hopeless.options == []
    assert "No remedy that was tried" in planner.get(hopeless.get_absolute_url()).text
    assert on_time.refusal == "not-late"


def test_only_a_planner_who_asks_why_of_a_late_order_starts_the_remedies(planned, planner, manager):
    planned(small_plant("A1", orders=[order("O1", "X", 60, due=at(0.5)), order("O2", "Y")]))

    for client, number in ((manager, "O1"), (planner, "O2"), (planner, "O1")):
        client.post("/questions/why/", {"order": number})

    assert [question.kind for question in Question.objects.all()] == ["remedies", *["why"] * 3]
