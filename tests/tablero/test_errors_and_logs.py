import errno
import logging
import sys

import pytest
from django.core.exceptions import PermissionDenied
from django.db import OperationalError, connection
from django.test import Client

from tablero.logs import Formatter, is_outage
from tablero.views import health


def logged(message, error=None):
    try:
        raise error or LookupError
    except Exception:
        trace = sys.exc_info() if error else None
    return Formatter().format(logging.makeLogRecord({"msg": message, "exc_info": trace}))


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("Not Found: /display/tbl_0123abcd/", "Not Found: /display/tbl_***/"),
        ("to redis://:hunter2@redis:6379/0.", "to redis://:***@redis:6379/0."),
        ("postgres://ana:p@ss:w@db/plant", "postgres://ana:***@db/plant"),
        ("http://127.0.0.1:8000/orders/", "http://127.0.0.1:8000/orders/"),
    ],
)
def test_secrets_are_kept_out_of_messages_and_tracebacks(text, shown):
    assert logged(text).endswith(shown)
    assert logged("failed", ValueError(text)).endswith(shown)


def test_an_outage_is_one_line_and_a_bug_is_a_traceback():
    assert logged("/orders/", OperationalError("refused\n\tby host")).endswith("(refused by host)")
    assert "Traceback" in logged("/orders/", KeyError("bug"))


def test_a_refusal_is_one_line():
    assert "\n" not in logged("/orders/add/", PermissionDenied())


def test_a_mistake_in_a_query_is_no_outage(db):
    with pytest.raises(OperationalError) as mistake:
        connection.cursor().execute("SELECT * FROM nowhere")
    assert not is_outage(mistake.value)


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (OperationalError("secret detail"), 503, "The database is down"),
        (OSError(errno.ENOSPC, "secret detail"), 503, "disk is full"),
        (KeyError("secret detail"), 500, "Something went wrong"),
    ],
)
def test_a_failure_gets_a_page_without_its_details(manager, monkeypatch, error, status, words):
    def fail():
        raise error

    monkeypatch.setattr(health, "check_health", fail)
    manager.raise_request_exception = False
    answer = manager.get("/status/")
    assert answer.status_code == status
    assert words in answer.text
    assert "secret detail" not in answer.text


def test_refusals_say_what_to_do(manager):
    assert "An administrator can change your role" in manager.get("/users/").text
    assert "Page not found" in manager.get("/nowhere/").text
    assert manager.get("/api/v2/").json()["code"] == "not_found"
    stale = Client(enforce_csrf_checks=True).post("/login/")
    assert stale.status_code == 403
    assert "reload the page" in stale.text


def test_pages_run_only_the_sites_own_scripts(client, db):
    for path in ("/login/", "/nowhere/"):
        policy = client.get(path)["Content-Security-Policy"].split("; ")
        assert {"default-src 'self'", "frame-ancestors 'none'"} <= set(policy)
        assert not any(rule.startswith("script-src") for rule in policy)


def test_plotly_is_compressed_and_sent_once(client, db):
    path, gzip = "/static/plotly/plotly.min.js", {"Accept-Encoding": "gzip"}
    first = client.get(path, headers=gzip)
    assert first["Content-Encoding"] == "gzip"
    assert client.get(path, headers=gzip | {"If-None-Match": first["ETag"]}).status_code == 304
    assert "plotly.js v" in client.get(path).text[:100]
