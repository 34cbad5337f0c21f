"""Every route, with every method, as each kind of visitor."""

import logging

import pytest
from django.template import Template
from django.test import Client
from django.urls import URLResolver, get_resolver, resolve, reverse

from scheduling.exchange.store import store
from tablero.accounts.models import DisplayLink, Role, Token
from tests.support.plants import small_plant
from tests.tablero.accounts.routes import ANYONE, RULES

READING = ("GET", "HEAD", "OPTIONS")
WRITING = ("POST", "PUT", "PATCH", "DELETE")
# Access is decided before a row is looked up, so no request here finds one to change.
NO_SUCH_ROW = "999999"


def routes(resolver):
    for entry in resolver.url_patterns:
        yield from routes(entry) if isinstance(entry, URLResolver) else [entry]


def paths():
    for route in routes(get_resolver()):
        path = reverse(route.name, args=[NO_SUCH_ROW] * route.pattern.regex.groups)
        path += "nothing/" if route.name == "api-no-such-route" else ""
        assert resolve(path).url_name == route.name
        yield route.name, path


def outcome(answer):
    if answer.status_code == 401 or answer.get("Location", "").startswith("/login/?next="):
        return "asked to sign in"
    if answer.status_code >= 500 and answer.request["PATH_INFO"] != "/healthz":
        return "failed"
    return "refused" if answer.status_code == 403 else "let in"


@pytest.fixture(autouse=True)
def plant(db, caplog, monkeypatch, settings):
    # There are thousands of requests, so they are spared what has no say in access.
    settings.SESSION_ENGINE = "django.contrib.sessions.backends.signed_cookies"
    settings.MIDDLEWARE = [name for name in settings.MIDDLEWARE if "plant_time_zone" not in name]
    monkeypatch.setattr(Template, "render", lambda *_: "")
    caplog.set_level(logging.ERROR, "django.request")
    store(small_plant(), None)


@pytest.fixture
def visitors(client_of):
    _, key = DisplayLink.issue("Hall")
    display = Client(headers={"Authorization": f"Bearer {key}"})
    assert display.get(reverse("display-link", args=[key])).status_code == 200
    return {"anonymous": Client(), "display": display} | {r: client_of(r) for r in Role.values}


def test_every_route_is_known():
    assert sorted(str(route.name) for route in routes(get_resolver())) == sorted(RULES)


def test_each_visitor_gets_in_only_where_the_rules_say(visitors):
    wrong = []
    # Signing out comes last.
    for name, path in sorted(paths(), key=lambda route: route[0] == "logout"):
        for who, client in visitors.items():
            client.raise_request_exception = False
            turned_away = "refused" if who in Role.values else "asked to sign in"
            for method in READING + WRITING:
                expected = "let in" if who in RULES[name][method in WRITING] else turned_away
                if expected == "let in" and method in READING[1:] and who != "administrator":
                    continue  # These would only make the page that GET has made once more.
                if (found := outcome(client.generic(method, path))) != expected:
                    wrong.append(f"{method} {path} as {who}: {found}, not {expected}")
    assert not wrong, "\n".join(wrong)


def test_no_route_takes_a_change_from_another_sites_page(user_of):
    client = Client(enforce_csrf_checks=True)
    client.force_login(user_of("administrator"))
    for name, path in paths():
        if RULES[name][1] != ANYONE:
            assert client.generic("POST", path).status_code in {403, 405}, path


def test_a_token_has_its_users_role_and_opens_only_the_api(user_of):
    _, key = Token.issue("ERP", user=user_of("maintenance"))
    client = Client(headers={"Authorization": f"Bearer {key}"})
    for name, path in paths():
        if (writers := RULES[name][1]) != ANYONE:
            in_api = "let in" if "maintenance" in writers else "refused"
            expected = in_api if path.startswith("/api/v1/") else "asked to sign in"
            assert outcome(client.post(path)) == expected, path
