from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.client import encode_multipart

from plant.models import Downtime
from scheduling.models import Order, Report
from tablero.accounts.models import Token
from tablero.idempotency import delete_old_keys
from tests.support.api import Api
from tests.support.living import replan

ORDER = {"number": "N", "item": "X", "quantity": 5}


def post(api, path, data, key="k1", content_type="application/json"):
    return api.client.post(f"/api/v1/{path}", data, content_type, headers={"Idempotency-Key": key})


def test_scrap_that_is_sent_twice_counts_once(api, clock):
    replan()
    clock.advance(minutes=40)
    scrap = {"kind": "scrap", "order": "O1", "board": "X", "process": "A", "boards": 1}
    first, again = (post(api, "reports/", scrap) for _ in range(2))
    assert (first.status_code, again.status_code) == (201, 201), first.text
    assert again.json() == first.json()
    assert again["Idempotent-Replayed"] == "true"
    assert Report.objects.count() == 1
    post(api, "reports/", scrap, key="k2")
    assert Report.objects.count() == 2


@pytest.mark.postgres
@pytest.mark.django_db(transaction=True)
def test_a_breakdown_that_is_sent_four_times_at_once_is_one_row(api, user_of):
    def send(program):
        with closing(connection):
            return post(program, "downtime/", {"machine": "A1", "start": "2027-01-04T09:00"})

    before = Downtime.objects.count()
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(send, [Api(user_of("planner")) for _ in range(4)]))
    assert len({(answer.status_code, answer.json()["id"]) for answer in answers}) == 1
    assert Downtime.objects.count() == before + 1


def test_an_upload_is_the_same_request_whatever_its_boundary(api):
    def upload(boundary):
        file = SimpleUploadedFile("orders.csv", b"number,item,quantity\nN,X,5\n")
        body = encode_multipart(boundary, {"files": file})
        return post(api, "imports/", body, content_type=f"multipart/form-data; boundary={boundary}")

    assert upload("first").json()["applied"]
    assert upload("second")["Idempotent-Replayed"] == "true"


def test_a_key_that_is_used_for_another_request_is_refused(api):
    post(api, "orders/", ORDER)
    answer = post(api, "orders/", ORDER | {"number": "M"})
    assert (answer.status_code, answer.json()["code"]) == (422, "idempotency_key_reused")
    assert not Order.objects.filter(number="M").exists()
    assert post(api, "orders/", ORDER, key="k" * 256).json()["code"] == "invalid"


def test_a_refused_request_leaves_its_key_free(api):
    assert post(api, "orders/", ORDER | {"item": "nothing"}).status_code == 400
    assert post(api, "orders/", ORDER).status_code == 201


def test_only_the_same_user_with_a_valid_token_gets_the_first_answer(api, user_of):
    post(api, "orders/", ORDER)
    assert post(Api(user_of("manager")), "orders/", ORDER).status_code == 403
    Token.objects.all().delete()
    assert post(api, "orders/", ORDER).status_code == 401


def test_keys_are_kept_for_a_week(api, clock):
    post(api, "orders/", ORDER)
    for hours, status in ((6 * 24, 201), (2 * 24, 400)):
        clock.advance(hours=hours)
        delete_old_keys()
        assert post(api, "orders/", ORDER).status_code == status
