"""A planner compares a method with auto, and chooses the plant's."""

from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from plant.models import PlantSettings
from scheduling.exchange.store import store
from scheduling.questions.models import Question
from solver import ALGORITHMS
from solver.thesis.options import defaults
from tests.support.living import Clock, replan
from tests.support.plants import order, small_plant

BOARDS = {"X": {"A": 60, "B": 10}, "Y": {"A": 10, "B": 60}, "Z": {"A": 5, "B": 5, "C": 5}}


@pytest.fixture
def plant(db):
    """The orders go through two of the three processes. Johnson's rule makes O2 first."""
    store(small_plant("A1 B1 B2 C1", BOARDS, [order("O1", "X", 10), order("O2", "Y", 10)]), None)


def send(client, name, **fields):
    return client.post(reverse("method", args=[name]), defaults(name) | fields, follow=True)


def chosen():
    settings = PlantSettings.load()
    return settings.algorithm, settings.options


def test_every_algorithm_is_listed_and_applies_to_two_processes(planner, plant):
    listed = planner.get(reverse("methods")).context["methods"]
    assert {name: reason for name, _, reason in listed} == dict.fromkeys(ALGORITHMS, "")


def test_a_method_that_does_not_apply_says_why_and_cannot_be_chosen(planner, db):
    store(small_plant("A1 B1 C1", BOARDS, [order("O1", "Z")]), None)
    reason = "ha-mm plans exactly two processes, and this work goes through 3 processes."
    assert reason in planner.get(reverse("methods")).text
    assert reason in send(planner, "ha-mm", use="").text
    assert chosen() == ("auto", {})


def test_the_chosen_method_plans_the_plant(planner, plant, monkeypatch):
    Clock(monkeypatch, timezone.now())
    PlantSettings.objects.update(frozen_minutes=0)
    send(planner, "johnson", assignment="lpt", use="")
    assert chosen() == ("johnson", {"assignment": "lpt"})
    assert replan().figures.makespan == 100 + 600 + 100
    send(planner, "fifo", use="")
    assert chosen() == ("fifo", {})


def test_the_chosen_method_plans_even_where_edd_would_be_far_better(planner, db, monkeypatch):
    due = Clock(monkeypatch, timezone.now()).now + timedelta(hours=1)
    orders = [order("small", "X", 10, due=due), order("large", "Y", 600)]
    store(small_plant("A1", orders=orders), None)
    PlantSettings.objects.update(frozen_minutes=0)
    send(planner, "lpt", use="")
    assert replan().figures.late_orders == 1


def test_a_comparison_asks_with_the_changed_options_and_changes_nothing(planner, plant):
    response = send(planner, "ga-sbc", population=40)
    question = Question.objects.get()
    assert response.redirect_chain == [(question.get_absolute_url(), 302)]
    assert question.asked["changes"] == [
        {"kind": "algorithm", "algorithm": "ga-sbc", "options": {"population": 40}}
    ]
    assert chosen() == ("auto", {})


def test_a_bad_option_is_shown_by_its_field(planner, plant):
    form = send(planner, "ga-sbc", mutation_probability=2, use="").context["form"]
    assert list(form.errors) == ["mutation_probability"]
    assert chosen() == ("auto", {})


def test_a_choice_made_on_a_stale_page_is_refused_once(planner, plant):
    seen = planner.get(reverse("method", args=["spt"])).context["version"]
    send(planner, "neh", use="", version=seen)
    refused = send(planner, "spt", use="", version=seen)
    assert "neh" in refused.context["form"].non_field_errors().as_text()
    assert chosen() == ("neh", {})
    send(planner, "spt", use="", version=refused.context["version"])
    assert chosen() == ("spt", {})


def test_an_unknown_method_has_no_page(planner):
    assert planner.get(reverse("method", args=["quantum"])).status_code == 404
