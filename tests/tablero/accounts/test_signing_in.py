from datetime import timedelta

import pytest
from django.contrib.auth import get_user
from django.db.models import F
from django.test import Client

from tablero.accounts import throttle
from tablero.accounts.models import SignInAttempt, User
from tests.support.visitor import PASSWORD

pytestmark = pytest.mark.postgres


@pytest.fixture(autouse=True)
def ana(db):
    return User.objects.create_user("ana", PASSWORD, role="planner")


def attempt(username="ana", password=PASSWORD, address="127.0.0.1", **more):
    fields = {"username": username, "password": password, **more}
    return Client().post("/login/", fields, REMOTE_ADDR=address)


def test_the_name_may_be_typed_in_any_case(ana):
    assert get_user(attempt("Ana").client) == ana


@pytest.mark.parametrize(("wanted", "given"), [("/tokens/", "/tokens/"), ("//example.com/", "/")])
def test_signing_in_leads_back_only_to_a_page_of_this_site(wanted, given):
    assert attempt(next=wanted).url == given


@pytest.mark.parametrize(
    ("wanted", "given"), [("", "/maintenance/"), ("/", "/maintenance/"), ("/orders/", "/orders/")]
)
def test_maintenance_starts_at_the_machines(wanted, given):
    User.objects.update(role="maintenance")
    assert attempt(next=wanted).url == given


def test_a_wrong_name_and_a_wrong_password_get_the_same_answer():
    for answer in (attempt("nobody"), attempt(password="wrong")):
        assert "The user name or the password is wrong." in answer.text


def test_a_barred_user_cannot_sign_in():
    User.objects.update(is_active=False)
    assert not get_user(attempt().client).is_authenticated


def test_guessing_is_stopped_for_a_while_and_only_at_the_guessers_address():
    for name in ("ana", "ANA", "Ana", "aNa", "anA"):
        assert attempt(name, "wrong").status_code == 200

    refused = attempt()
    assert refused.status_code == 429
    assert "Try again in 10 minutes" in refused.text
    assert attempt(address="127.0.0.2").status_code == 302
    assert attempt().status_code == 429

    SignInAttempt.objects.update(at=F("at") - timedelta(minutes=10))
    assert attempt().status_code == 302


def test_one_address_cannot_try_every_name():
    for number in range(throttle.MAX_BY_ADDRESS):
        assert throttle.allow_attempt(f"user{number}", "127.0.0.1")
    assert attempt().status_code == 429


def test_many_addresses_cannot_try_one_name():
    for number in range(throttle.MAX_BY_NAME):
        assert throttle.allow_attempt("ana", f"127.0.1.{number}")
    assert attempt().status_code == 429


def test_success_forgives_the_typing_mistakes_before_it():
    for _ in range(3):
        for _ in range(4):
            attempt(password="wrong")
        assert attempt().status_code == 302


def test_a_password_typed_as_the_name_is_neither_logged_nor_stored(caplog):
    attempt(PASSWORD, "ana")
    assert "A sign-in from 127.0.0.1 failed" in caplog.text
    assert PASSWORD not in caplog.text + str(list(SignInAttempt.objects.values()))


def test_an_expired_session_does_not_swap_the_sign_in_form_into_the_page(client):
    answer = client.get("/status/", headers={"HX-Request": "true"})
    assert (answer.status_code, answer.content) == (401, b"")


def test_signing_out_ends_the_session(planner):
    assert planner.post("/logout/").url == "/login/"
    assert planner.get("/status/").url == "/login/?next=/status/"
