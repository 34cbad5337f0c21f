"""The link that creates the first administrator. It stops working once one exists."""

from django.utils.crypto import salted_hmac

from tablero.accounts.models import KEY_PREFIX, Role, User


def key() -> str:
    return KEY_PREFIX + salted_hmac("tablero.first-start", "", algorithm="sha256").hexdigest()[:32]


def is_open() -> bool:
    return not User.objects.filter(role=Role.ADMINISTRATOR).exists()


def has_no_users() -> bool:
    return not User.objects.exists()
