import pytest
from django.db import IntegrityError

from tablero.accounts import throttle
from tablero.accounts.models import User
from tests.support.visitor import PASSWORD

pytestmark = pytest.mark.postgres
PASSWORDS = {"password1": PASSWORD, "password2": PASSWORD}
NEW_PASSWORDS = {f"new_{name}": value for name, value in PASSWORDS.items()}


def test_a_name_is_taken_in_every_case(administrator, planner):
    answer = administrator.post(
        "/users/add/", {"username": "Planner", "role": "manager"} | PASSWORDS
    )
    assert "That user name is taken." in answer.text
    with pytest.raises(IntegrityError):
        User.objects.create(username="PLANNER")


def test_a_new_role_holds_in_open_sessions(administrator, planner):
    assert planner.get("/users/").status_code == 403
    administrator.post(f"/users/{planner.user.pk}/", {"role": "administrator", "is_active": "on"})
    assert planner.get("/users/").status_code == 200


def test_barring_a_user_ends_their_session(administrator, planner):
    administrator.post(f"/users/{planner.user.pk}/", {"role": "planner"})
    assert planner.get("/status/").status_code == 302


@pytest.mark.parametrize(
    "change", [{"role": "planner", "is_active": "on"}, {"role": "administrator"}]
)
def test_the_last_administrator_stays(administrator, change):
    page = f"/users/{administrator.user.pk}/"
    assert "This is the only administrator" in administrator.post(page, change).text
    assert administrator.get("/users/").status_code == 200

    User.objects.create(username="deputy", role="administrator")
    assert administrator.post(page, change).url == "/"
    assert administrator.get("/users/").status_code != 200


def test_a_new_password_ends_sessions_and_lifts_the_lock(administrator, planner, client):
    while throttle.allow_attempt("planner", "127.0.0.1"):
        pass
    administrator.post(f"/users/{planner.user.pk}/password/", NEW_PASSWORDS)
    assert planner.get("/status/").status_code == 302
    assert client.post("/login/", {"username": "planner", "password": PASSWORD}).status_code == 302


def test_changing_ones_own_password_takes_the_old_one_and_keeps_the_session(manager):
    manager.user.set_password("old")
    manager.user.save()
    manager.force_login(manager.user)

    manager.post("/account/", {"old_password": "wrong"} | NEW_PASSWORDS)
    assert User.objects.get().check_password("old")
    manager.post("/account/", {"old_password": "old"} | NEW_PASSWORDS)
    assert User.objects.get().check_password(PASSWORD)
    assert manager.get("/account/").status_code == 200
