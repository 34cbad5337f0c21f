import pytest

from plant.models import Machine
from plant.services.downtime import break_down
from scheduling.views.cache import cached_or_older
from tablero.accounts.models import Role, User

LIVE = {"X-Live": "1"}
SHARED = ["/orders/", "/schedule/data/", "/wip/data/"]


@pytest.mark.parametrize("address", SHARED)
def test_a_refresh_is_made_once_for_a_role_and_holds_nothing_personal(
    planned, client, address, django_assert_max_num_queries
):
    client.force_login(User.objects.create(username="first-to-ask", role=Role.PLANNER))
    first = client.get(address, headers=LIVE)
    assert b"first-to-ask" not in first.content
    assert not first.wsgi_request.META.get("CSRF_COOKIE")
    client.force_login(User.objects.create(username="second", role=Role.PLANNER))
    with django_assert_max_num_queries(6):
        assert client.get(address, headers=LIVE).content == first.content


def test_a_role_does_not_get_anothers_refresh(planned, planner, manager, client):
    assert b"pick-all" in planner.get("/orders/", headers=LIVE).content
    assert b"pick-all" not in manager.get("/orders/", headers=LIVE).content
    assert client.get("/orders/", headers=LIVE).status_code == 302


def test_a_change_is_in_the_next_refresh(planned, planner):
    assert b"Jam" not in planner.get("/schedule/data/", headers=LIVE).content
    break_down(Machine.objects.get(code="B1"), "Jam", None, None)
    assert b"Jam" in planner.get("/schedule/data/", headers=LIVE).content


def test_a_screen_gets_its_last_value_instead_of_waiting_for_another_thread():
    def value(screen, state, make=pytest.fail):
        return cached_or_older("test", screen, state, make, 60)

    assert value("hall", 1, lambda: "old") == "old"
    # The inner request comes while the outer one is being made.
    assert value("office", 2, lambda: value("hall", 2)) == "old"
    assert value("hall", 2, lambda: "new") == "new"
    assert value("office", 3, lambda: value("hall", 3)) == "new"
