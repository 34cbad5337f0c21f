"""A limit on guessing passwords, shared by every server through the database."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from tablero.accounts.models import SignInAttempt, digest_of

WINDOW = timedelta(minutes=10)
# The lowest limit is for one name at one address, so nobody can easily lock out a colleague.
MAX_BY_NAME_AND_ADDRESS = 5
MAX_BY_ADDRESS = 30
MAX_BY_NAME = 50


def allow_attempt(username: str, address: str) -> bool:
    """Count an attempt, before its password is checked, unless there have been too many."""
    who = _name_digest(username)
    with transaction.atomic():
        recent = SignInAttempt.objects.filter(at__gt=timezone.now() - WINDOW)
        if (
            recent.filter(who=who, address=address).count() >= MAX_BY_NAME_AND_ADDRESS
            or recent.filter(address=address).count() >= MAX_BY_ADDRESS
            or recent.filter(who=who).count() >= MAX_BY_NAME
        ):
            return False
        SignInAttempt.objects.create(who=who, address=address)
    return True


def clear_attempts(username: str, address: str | None = None) -> None:
    attempts = SignInAttempt.objects.filter(who=_name_digest(username))
    (attempts if address is None else attempts.filter(address=address)).delete()


def delete_old_attempts() -> None:
    SignInAttempt.objects.filter(at__lte=timezone.now() - WINDOW).delete()


def _name_digest(username: str) -> str:
    # People sometimes type their password as the name, so only a hash is stored.
    return digest_of(username.upper())
