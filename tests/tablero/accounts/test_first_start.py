import pytest
from django.contrib.auth import get_user
from django.test import Client
from django.urls import reverse

from tablero.accounts import first_start
from tablero.accounts.models import User
from tests.support.visitor import PASSWORD

pytestmark = [pytest.mark.postgres, pytest.mark.django_db]
FIELDS = {"username": "ana", "password1": PASSWORD, "password2": PASSWORD}


def link():
    return reverse("first-start", args=[first_start.key()])


def test_the_link_creates_the_administrator_and_leads_to_the_guide(client):
    assert client.post(link(), FIELDS).url == reverse("start")
    assert get_user(client).role == "administrator"


def test_the_link_works_once(client):
    client.post(link(), FIELDS)
    assert Client().get(link()).status_code == 404
    assert Client().post(link(), FIELDS | {"username": "eva"}).status_code == 404
    assert User.objects.count() == 1


def test_the_link_of_another_installation_does_not_work(client, settings):
    foreign = link()
    settings.SECRET_KEY = "another"
    assert client.post(foreign, FIELDS).status_code == 404


def test_a_weak_password_is_refused_and_does_not_use_the_link_up(client):
    answer = client.post(link(), FIELDS | {"password1": "password", "password2": "password"})
    assert "too common" in answer.text
    assert client.get(link()).status_code == 200


def test_the_sign_in_page_tells_of_the_link_without_giving_it(client, user_of):
    page = client.get("/login/").text
    assert "There are no users yet" in page
    assert first_start.key() not in page
    user_of("planner")
    assert "There are no users yet" not in client.get("/login/").text
