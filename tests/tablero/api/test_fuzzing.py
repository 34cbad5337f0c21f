"""Schemathesis against every route. `FUZZ_EXAMPLES=10` makes it a long run."""

import os

import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema
from hypothesis import HealthCheck, Phase, given, settings, strategies
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from tests.support.living import replan

pytestmark = pytest.mark.postgres
EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "2"))
CHECKS = [not_a_server_error, checks.status_code_conformance, checks.response_schema_conformance]
# Random codes would nearly all be refused at once, as unknown.
REAL = {"machine": "A1", "like": "A1", "process": "A", "family": "F", "order": "O1", "item": "TV"}
REAL |= {"board": "X", "from_board": "Y", "to_board": "X", "version": 1}
BAD_TEXTS = ["", "\0", "²", "NaN", "-1", "9" * 30, "0001-01-01T00:00+14:00", "9999-12-31"]
BAD_VALUES = [None, True, 10**400, 1e308, "\ud800", [], [None], {}, {"": {}}]


@pytest.fixture
def schema(description):
    """Served on the test's own connection, which a request would otherwise close."""
    schema = schemathesis.openapi.from_dict(description)
    schema.app = get_wsgi_application()
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield schema
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def with_real_codes(value):
    if isinstance(value, list):
        return [with_real_codes(each) for each in value]
    if isinstance(value, dict):
        return {key: REAL.get(key) or with_real_codes(each) for key, each in value.items()}
    return value


def test_the_description_is_valid_and_nothing_in_it_was_guessed(description):
    validate_schema(description)
    assert not GENERATOR_STATS


def test_no_request_gets_a_server_error_or_an_undescribed_answer(api, schema):
    replan()
    token = api.client.defaults["HTTP_AUTHORIZATION"]
    headers = {"Authorization": token, "Accept-Encoding": "identity"}
    for operation in (each.ok() for each in schema.get_all_operations()):
        listing, has_id, _ = operation.path.partition("{id}")
        rows = has_id and schema[listing].get("GET")
        rows = rows and rows.Case().call(headers=headers).json()["results"]
        fuzz(operation, headers, rows[0]["id"] if rows else None)


def fuzz(operation, headers, real_id):
    """Each case as it is generated, then aimed at real rows, then with one value spoilt."""

    @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=HealthCheck)
    @given(operation.as_strategy(), strategies.randoms())
    def send(case, random):
        attempt(case, headers)
        case.body, case.query = with_real_codes(case.body), with_real_codes(case.query)
        if real_id:
            case.path_parameters["id"] = real_id
        attempt(case, headers)
        if case.media_type == "application/json" and isinstance(case.body, dict) and case.body:
            case.body[random.choice(list(case.body))] = random.choice([*BAD_TEXTS, *BAD_VALUES])
            attempt(case, headers)
        elif case.query:
            case.query[random.choice(list(case.query))] = random.choice(BAD_TEXTS)
            attempt(case, headers)

    send()


def attempt(case, headers):
    with transaction.atomic():
        case.call_and_validate(headers=headers, checks=CHECKS)
        transaction.set_rollback(True)
