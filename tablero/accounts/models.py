"""Users, API tokens and display links."""

import hashlib
import secrets
from contextlib import suppress
from datetime import timedelta
from enum import StrEnum
from typing import Any, ClassVar, Self

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.db import DatabaseError, connection, models
from django.db.models.functions import Lower
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

# Every secret starts with this prefix, so that it can be found and removed from logs.
KEY_PREFIX = "tbl_"
USE_PRECISION = timedelta(minutes=5)


class Role(models.TextChoices):
    ADMINISTRATOR = "administrator", _("Administrator")
    PLANNER = "planner", _("Planner")
    MAINTENANCE = "maintenance", _("Maintenance")
    MANAGER = "manager", _("Manager")


class Capability(StrEnum):
    VIEW = "view"
    MAINTAIN = "maintain"
    PLAN = "plan"
    ADMINISTER = "administer"


CAPABILITIES: dict[str, set[Capability]] = {
    Role.ADMINISTRATOR: set(Capability),
    Role.PLANNER: {Capability.VIEW, Capability.MAINTAIN, Capability.PLAN},
    Role.MAINTENANCE: {Capability.VIEW, Capability.MAINTAIN},
    Role.MANAGER: {Capability.VIEW},
}


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        # Phones capitalise the first letter of what is typed.
        return self.get(username__iexact=username)

    def lock(self) -> None:
        """Block other changes to users until this transaction ends. SQLite always does."""
        if connection.vendor == "postgresql":
            connection.cursor().execute(f"LOCK {User._meta.db_table} IN SHARE ROW EXCLUSIVE MODE")

    def create_user(self, username: str, password: str | None = None, **fields: Any) -> "User":
        user = User(username=username, **fields)
        user.set_password(password)
        user.save()
        return user

    def create_superuser(self, username: str, password: str | None = None) -> "User":
        return self.create_user(username, password, role=Role.ADMINISTRATOR)


class User(AbstractBaseUser):
    username = models.CharField(
        _("user name"),
        max_length=60,
        unique=True,
        validators=[UnicodeUsernameValidator()],
        error_messages={"unique": _("That user name is taken.")},
    )
    name = models.CharField(_("full name"), max_length=120, blank=True)
    role = models.CharField(_("role"), max_length=20, choices=Role, default=Role.MANAGER)
    is_active = models.BooleanField(_("may sign in"), default=True)

    USERNAME_FIELD = "username"
    objects: ClassVar[UserManager] = UserManager()

    class Meta:
        ordering = ["username"]
        constraints = [
            models.CheckConstraint(
                name="user_role_known", condition=models.Q(role__in=Role.values)
            ),
            models.UniqueConstraint(
                Lower("username"),
                name="user_name_unique_in_any_case",
                violation_error_message=_("That user name is taken."),
            ),
        ]

    def get_full_name(self) -> str:
        return self.name or self.username

    def can(self, capability: Capability) -> bool:
        return self.is_active and capability in CAPABILITIES[self.role]


def new_key() -> str:
    return KEY_PREFIX + secrets.token_hex(16)


def digest_of(key: str) -> str:
    # A key is 128 random bits: unlike a password, it needs no slow hash.
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()


class Credential(models.Model):
    """A revocable key. Only its hash is stored, so it can be shown just once."""

    name = models.CharField(_("name"), max_length=80)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    used_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        abstract = True
        ordering = ["name", "pk"]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def issue(cls, name: str, **fields: Any) -> tuple[Self, str]:
        key = new_key()
        return cls._default_manager.create(name=name, digest=digest_of(key), **fields), key

    @classmethod
    def find(cls, key: str) -> Self | None:
        found = cls._default_manager.filter(digest=digest_of(key)).first()
        if found is not None:
            found._record_use()
        return found

    def _record_use(self) -> None:
        now = timezone.now()
        if self.used_at is None or now - self.used_at > USE_PRECISION:
            # A full disk must not stop a request that only reads.
            with suppress(DatabaseError):
                type(self)._default_manager.filter(pk=self.pk).update(used_at=now)


class Token(Credential):
    """Lets a program use the API with its user's role."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens", verbose_name=_("user"))


class DisplayLink(Credential):
    """Opens the wall display, and nothing else, without signing in."""


class SignInAttempt(models.Model):
    """A sign-in attempt that has not succeeded. The throttle counts these."""

    who = models.CharField(max_length=64)
    address = models.CharField(max_length=64)
    at = models.DateTimeField(default=timezone.now, db_index=True)

    def __str__(self) -> str:
        return f"{self.address} at {self.at}"
