"""Behind a TLS proxy, and on a plant's plain network."""

import resource
import subprocess
import sys

import pytest
from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.core.exceptions import DisallowedHost
from django.core.management import CommandError
from django.test import Client, RequestFactory

from tablero.accounts.models import User
from tablero.processes import web
from tests.support.running import provided
from tests.support.servers import environment, tablero
from tests.support.services import Redis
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


def test_a_host_name_may_have_an_underscore(shared, serve):
    visitor = Visitor(serve("--web-only", **shared).url)
    assert visitor.get("/healthz", headers={"Host": "plan_pc:8000"}).json()["database"]
    assert visitor.get("/healthz", headers={"Host": "plan_pc/other"}).status_code == 400


def test_an_underscore_does_not_get_past_the_allowed_hosts(settings):
    settings.ALLOWED_HOSTS = ["plan_pc"]

    def host(name):
        return web.Request(RequestFactory().get("/", headers={"Host": name}).environ).get_host()

    assert host("plan_pc") == "plan_pc"
    with pytest.raises(DisallowedHost):
        host("other_pc")


@pytest.mark.parametrize(("hard", "raised", "connections"), [(5000, 1000, 900), (300, 300, 200)])
def test_connections_fit_in_the_limit_on_open_files(monkeypatch, hard, raised, connections):
    limits = [(256, hard)]
    monkeypatch.setattr(resource, "getrlimit", lambda _: limits[-1])
    monkeypatch.setattr(resource, "setrlimit", lambda _, new: limits.append(new))
    assert (web.connection_limit(), limits[-1]) == (connections, (raised, hard))


@pytest.fixture
def redis_with_tls():
    yield from provided(Redis(tls=True))


def test_celery_refuses_a_redis_whose_certificate_is_not_trusted(redis_with_tls, tmp_path):
    program = "from tablero.celery import app; app.connection().channel()"

    def connect(url):
        variables = environment(tmp_path, REDIS_URL=url)
        command = [sys.executable, "-c", program]
        return subprocess.run(command, env=variables, capture_output=True, text=True, check=False)

    assert connect(redis_with_tls.url).returncode == 0
    assert "CERTIFICATE_VERIFY_FAILED" in connect(redis_with_tls.url.partition("?")[0]).stderr
