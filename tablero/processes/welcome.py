"""The message that `serve` prints at start-up, with the address and how to sign in."""

import logging
from concurrent.futures import ThreadPoolExecutor

from django.conf import settings
from django.contrib.auth.hashers import check_password, make_password
from django.core.management import call_command
from django.db import transaction
from django.urls import reverse
from django.utils.crypto import salted_hmac

from tablero.accounts import first_start
from tablero.accounts.models import Role, User

DEMO_ROLES = (Role.PLANNER, Role.MAINTENANCE, Role.MANAGER)

logger = logging.getLogger(__name__)


def set_up_demo() -> None:
    """Load the demo plant and its users, unless the database already has users."""
    if User.objects.exists():
        return
    logger.info("Setting up the demo")
    with ThreadPoolExecutor() as pool:
        hashes = list(pool.map(make_password, map(_demo_password, DEMO_ROLES)))
    with transaction.atomic():
        call_command("load_demo", verbosity=0)
        for role, password in zip(DEMO_ROLES, hashes, strict=True):
            User.objects.create(username=role.value, role=role, password=password)


def welcome(address: str, demo: bool) -> str:
    lines = ["", f"Tablero is running at {address}", ""]
    if demo and (logins := _demo_logins()):
        lines += [f"  user: {name:<12} password: {password}" for name, password in logins]
        lines.append("")
    if first_start.is_open():
        link = address + reverse("first-start", args=[first_start.key()])
        lines += ["Create the administrator with this link, which works once:", f"  {link}", ""]
    lines += [f"The data folder is {settings.DATA_DIR}. Ctrl-C stops everything.", ""]
    return "\n".join(lines)


def _demo_password(name: str) -> str:
    # Derived from the secret key, so that each start can show it although none is stored.
    return salted_hmac("tablero.demo-password", name, algorithm="sha256").hexdigest()[:16]


def _demo_logins() -> list[tuple[str, str]]:
    """Return the name and password of each demo user whose password is unchanged."""
    users = User.objects.filter(username__in=DEMO_ROLES, is_active=True).order_by("pk")
    logins = [(user.username, _demo_password(user.username)) for user in users]
    with ThreadPoolExecutor() as pool:
        valid = pool.map(
            check_password, [login[1] for login in logins], [user.password for user in users]
        )
    return [login for login, unchanged in zip(logins, valid, strict=True) if unchanged]
