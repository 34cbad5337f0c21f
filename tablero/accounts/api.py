"""Tokens and roles for the REST API."""

from typing import TYPE_CHECKING

from django.utils.translation import gettext as _
from rest_framework import authentication, exceptions, permissions
from rest_framework.request import Request

from tablero.accounts.models import Token, User
from tablero.accounts.roles import PLAN, VIEW, Access

if TYPE_CHECKING:
    from rest_framework.views import APIView


class TokenAuthentication(authentication.TokenAuthentication):
    """Authenticates a request by its `Authorization: Bearer KEY` header."""

    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        token = Token.find(key)
        if token is None or not token.user.is_active:
            raise exceptions.AuthenticationFailed(_("This token is unknown or has been revoked."))
        return token.user, token


class RolePermission(permissions.BasePermission):
    """Every role reads and planners write, unless the view's `access` says otherwise."""

    def has_permission(self, request: Request, view: "APIView") -> bool:
        access: Access = getattr(view, "access", Access(VIEW, PLAN))
        return access.allows(request.user, request.method)
