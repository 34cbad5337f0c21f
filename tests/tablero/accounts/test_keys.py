import pytest
from django.test import Client

from tablero.accounts.models import DisplayLink, Token, User
from tests.support.visitor import KEY

pytestmark = pytest.mark.postgres


def status_with(key):
    return Client().get("/api/v1/machines/", headers={"Authorization": f"Bearer {key}"}).status_code


def test_a_token_is_shown_once_and_stored_hashed(planner):
    answer = planner.post("/tokens/", {"name": "ERP"})
    key = KEY.search(answer.text)[0]
    assert "no-store" in answer["Cache-Control"]
    assert key not in planner.get("/tokens/").text + str(list(Token.objects.values()))
    assert status_with(key) == 200
    assert Token.objects.get().used_at is not None


@pytest.mark.parametrize(("page", "model"), [("/tokens/", Token), ("/display-links/", DisplayLink)])
def test_reloading_the_page_issues_no_second_key(page, model, administrator, planner):
    Token.issue("Hall", user=planner.user)
    before, form = model.objects.count(), {"name": "Hall", "user": administrator.user.pk}
    assert KEY.search(administrator.post(page, form).text)
    assert "That name is in use" in administrator.post(page, form).text
    assert model.objects.count() == before + 1


def test_a_revoked_token_stops_working(planner):
    token, key = Token.issue("ERP", user=planner.user)
    planner.post(f"/tokens/{token.pk}/revoke/")
    assert status_with(key) == 401


def test_a_barred_users_token_stops_working(user_of):
    _, key = Token.issue("ERP", user=user_of("planner"))
    User.objects.update(is_active=False)
    assert status_with(key) == 401


def test_only_administrators_reach_the_tokens_of_others(administrator, manager):
    manager.post("/tokens/", {"name": "own", "user": administrator.user.pk})
    assert Token.objects.get().user == manager.user

    token, _ = Token.issue("payroll", user=administrator.user)
    assert "payroll" not in manager.get("/tokens/").text
    assert manager.post(f"/tokens/{token.pk}/revoke/").status_code == 404

    administrator.post("/tokens/", {"name": "given", "user": manager.user.pk})
    assert Token.objects.get(name="given").user == manager.user


def test_a_display_link_opens_the_display_until_it_is_revoked(administrator, client):
    address = administrator.post("/display-links/", {"name": "Hall"}).context["secret"]
    assert client.get(address).status_code == 200
    assert status_with(KEY.search(address)[0]) == 401

    administrator.post(f"/display-links/{DisplayLink.objects.get().pk}/revoke/")
    assert client.get(address).status_code in {403, 404}
