"""Behind a TLS proxy, and on a plant's plain network."""

import pytest
from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.core.management import CommandError
from django.test import Client

from tablero.accounts.models import User
from tablero.processes import web
from tests.support.servers import tablero
from tests.support.visitor import PASSWORD, Visitor

PUBLIC = "https://plan.plant.test"
PROXY = {"Host": "plan.plant.test", "X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.7"}


def test_behind_a_tls_proxy(shared, serve):
    User.objects.create(username="ana", password=PBKDF2PasswordHasher().encode(PASSWORD, "salt", 1))
    server = serve("--web-only", TABLERO_URL=PUBLIC, **shared)
    assert f"Tablero is running at {PUBLIC}" in server.log
    visitor = Visitor(server.url)

    direct = visitor.get("/login/", allow_redirects=False)
    assert (direct.status_code, direct.headers["Location"]) == (301, f"{PUBLIC}/login/")
    assert server.health()["database"]
    assert visitor.get("/login/", headers=PROXY | {"Host": "other.test"}).status_code == 400

    page = visitor.get("/login/", headers=PROXY)
    assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
    token = page.headers["Set-Cookie"].split(";")[0].removeprefix("csrftoken=")
    headers = PROXY | {"Cookie": f"csrftoken={token}", "X-CSRFToken": token}

    def sign_in(origin):
        fields, sent = {"username": "ana", "password": PASSWORD}, headers | {"Origin": origin}
        return visitor.post("/login/", fields, headers=sent, allow_redirects=False)

    assert sign_in("https://other.test").status_code == 403
    cookies = sign_in(PUBLIC).cookies
    assert {cookie.name: cookie.secure for cookie in cookies} == {
        "csrftoken": True,
        "sessionid": True,
    }
    assert "ana signed in from 192.0.2.7" in server.log
    assert PASSWORD not in server.log


def test_with_tls_djangos_deployment_check_is_clean(tmp_path):
    result = tablero(
        "check", "--deploy", "--fail-level=WARNING", folder=tmp_path, TABLERO_URL=PUBLIC
    )
    assert result.returncode == 0, result.stderr


def test_on_a_plain_network_any_name_signs_in(db):
    User.objects.create_user("ana", PASSWORD)
    host = "planning-pc:8000"
    client = Client(enforce_csrf_checks=True, headers={"Host": host, "Origin": f"http://{host}"})
    page = client.get("/login/")
    assert "Strict-Transport-Security" not in page
    token = page.cookies["csrftoken"].value
    fields = {"username": "ana", "password": PASSWORD, "csrfmiddlewaretoken": token}
    assert not client.post("/login/", fields).cookies["sessionid"]["secure"]
    assert client.get("/account/").status_code == 200


def test_without_a_proxy_forwarded_headers_are_not_believed(site, caplog):
    visitor = Visitor(site)
    visitor.headers["X-Forwarded-For"] = "192.0.2.7"
    visitor.submit("/login/", username="ana", password="wrong")
    assert "A sign-in from 127.0.0.1 failed" in caplog.text


def test_a_port_in_use_is_named():
    with web.listen("127.0.0.1", 0) as taken, pytest.raises(CommandError, match="is in use"):
        web.listen(*taken.getsockname())
