"""Forms for signing in, and for users and their keys."""

import logging
from typing import Any

from django import forms
from django.contrib.auth.forms import (
    AuthenticationForm,
    BaseUserCreationForm,
    PasswordChangeForm,
    SetPasswordForm,
)
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, QueryDict
from django.utils.translation import gettext_lazy as _

from tablero.accounts import throttle
from tablero.accounts.models import Capability, DisplayLink, Token, User

PASSWORD_HELP = _("At least 8 characters, not only digits, and not a common password.")
ROLE_HELP = _(
    "Managers read everything. Maintenance also marks machines down. Planners also change "
    "orders, plans and the plant. Administrators also manage users."
)

logger = logging.getLogger(__name__)


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


class SignInForm(AuthenticationForm):
    error_messages = AuthenticationForm.error_messages | {
        "invalid_login": _("The user name or the password is wrong."),
        "throttled": _("Too many failed attempts. Try again in %(minutes)d minutes."),
    }

    def clean(self) -> dict[str, Any]:
        if self.errors or self.request is None:
            return self.cleaned_data
        username = self.cleaned_data["username"]
        address = self.request.META.get("REMOTE_ADDR", "")[:64]
        if not throttle.allow_attempt(username, address):
            logger.warning("Refused a sign-in from %s: too many attempts", address)
            minutes = throttle.WINDOW.total_seconds() // 60
            raise ValidationError(
                self.error_messages["throttled"], "throttled", {"minutes": minutes}
            )
        try:
            cleaned = super().clean()
        except ValidationError:
            logger.warning("A sign-in from %s failed", address)
            raise
        throttle.clear_attempts(username, address)
        logger.info("%s signed in from %s", self.get_user(), address)
        return cleaned


class PasswordHelpMixin(forms.BaseForm):
    """Shows one sentence of help instead of Django's list of password rules."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, field in self.fields.items():
            if name.endswith("password1"):
                field.help_text = PASSWORD_HELP
            elif name.endswith("password2"):
                field.help_text = ""


class AdministratorForm(PasswordHelpMixin, BaseUserCreationForm[User]):
    class Meta:
        model = User
        fields = ["username", "name"]


class NewUserForm(PasswordHelpMixin, BaseUserCreationForm[User]):
    class Meta:
        model = User
        fields = ["username", "name", "role"]
        help_texts = {"role": ROLE_HELP}


class UserForm(forms.ModelForm[User]):
    class Meta:
        model = User
        fields = ["name", "role", "is_active"]
        help_texts = {
            "role": ROLE_HELP,
            "is_active": _("Without this, the user's sessions and tokens stop working at once."),
        }


class NewPasswordForm(PasswordHelpMixin, SetPasswordForm):  # type: ignore[type-arg]
    pass


class OwnPasswordForm(PasswordHelpMixin, PasswordChangeForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        del self.fields["old_password"].widget.attrs["autofocus"]


class KeyForm(forms.Form):
    """A name that is taken is refused, so that reloading the page issues no second key."""

    name = forms.CharField(
        label=_("Name"), max_length=80, help_text=_("Say where it is used, to find it later.")
    )

    def with_name(self, name: str) -> QuerySet[Any]:
        raise NotImplementedError

    def clean(self) -> dict[str, Any]:
        if not self.errors and self.with_name(self.cleaned_data["name"]).exists():
            self.add_error("name", _("That name is in use. Choose another, or revoke the old one."))
        return self.cleaned_data


class DisplayLinkForm(KeyForm):
    def with_name(self, name: str) -> QuerySet[DisplayLink]:
        return DisplayLink.objects.filter(name=name)


class TokenForm(KeyForm):
    """Only an administrator chooses whose token it is."""

    user = forms.ModelChoiceField(
        User.objects.filter(is_active=True),
        label=_("User"),
        help_text=_("The token can do what this user can."),
    )

    def __init__(self, issuer: User, data: QueryDict | None = None) -> None:
        super().__init__(data, initial={"user": issuer})
        self.issuer = issuer
        if not issuer.can(Capability.ADMINISTER):
            del self.fields["user"]

    @property
    def owner(self) -> User:
        owner: User = self.cleaned_data.get("user", self.issuer)
        return owner

    def with_name(self, name: str) -> QuerySet[Token]:
        return self.owner.tokens.filter(name=name)
