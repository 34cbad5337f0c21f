"""Who may open a view. Every view states it, with `requires` or `public`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar, cast

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase

from tablero.accounts.models import Capability, User

__all__ = [
    "ADMINISTER",
    "MAINTAIN",
    "PLAN",
    "VIEW",
    "Access",
    "Capability",
    "may_open",
    "public",
    "requires",
    "signed_in",
]

VIEW = Capability.VIEW
MAINTAIN = Capability.MAINTAIN
PLAN = Capability.PLAN
ADMINISTER = Capability.ADMINISTER

View = TypeVar("View", bound=Callable[..., HttpResponseBase])


@dataclass(frozen=True)
class Access:
    """The capability needed to read a route, and the one needed for any other method."""

    read: Capability
    write: Capability

    def allows(self, user: object, method: str | None = "GET") -> bool:
        needed = self.read if method in {"GET", "HEAD", "OPTIONS"} else self.write
        return isinstance(user, User) and user.can(needed)


def requires(read: Capability, write: Capability | None = None) -> Callable[[View], View]:
    """Redirect anonymous users to sign in, and refuse a role that lacks the capability."""
    access = Access(read, write or read)

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            if not request.user.is_authenticated:
                return _ask_to_sign_in(request)
            if not access.allows(request.user, request.method):
                raise PermissionDenied
            return view(request, *args, **kwargs)

        guarded.access = access  # type: ignore[attr-defined]
        return cast(View, guarded)

    return decorate


def public(view: View) -> View:
    """Mark a view as open to all, or as checking a key of its own."""
    view.access = None  # type: ignore[attr-defined]
    return view


def may_open(user: object, view: Callable[..., object]) -> bool:
    access: Access | None = getattr(view, "access", None)
    return access is None or access.allows(user)


def signed_in(request: HttpRequest) -> User:
    """Return the signed-in user, in a view that `requires` protects."""
    if not isinstance(request.user, User):
        raise PermissionDenied
    return request.user


def capabilities(request: HttpRequest) -> dict[str, dict[str, Callable[[], bool]]]:
    """Provide `{% if can.plan %}` to templates. It is lazy, so error pages need no database."""

    def asking(capability: Capability) -> Callable[[], bool]:
        return lambda: Access(capability, capability).allows(getattr(request, "user", None))

    return {"can": {capability.value: asking(capability) for capability in Capability}}


def _ask_to_sign_in(request: HttpRequest) -> HttpResponseBase:
    if "HX-Request" in request.headers:
        # Following a redirect would put the sign-in form inside the page.
        return HttpResponse(status=401)
    return redirect_to_login(request.get_full_path())
