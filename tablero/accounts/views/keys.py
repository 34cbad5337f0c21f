"""Pages for API tokens and display links."""

import logging

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from tablero.accounts.forms import DisplayLinkForm, TokenForm, posted
from tablero.accounts.models import DisplayLink, Token
from tablero.accounts.roles import ADMINISTER, VIEW, requires, signed_in

logger = logging.getLogger(__name__)


@requires(VIEW)
@never_cache
def tokens(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    form, key = TokenForm(user, posted(request)), None
    if form.is_valid():
        token, key = Token.issue(form.cleaned_data["name"], user=form.owner)
        logger.info("%s issued the token %r of %s", user, token.name, token.user)
        form = TokenForm(user)
    context = {"form": form, "secret": key, "keys": _tokens_of(request)}
    return render(request, "accounts/keys/tokens.html", context)


@requires(VIEW)
@require_POST
def revoke_token(request: HttpRequest, pk: int) -> HttpResponse:
    _revoke(request, get_object_or_404(_tokens_of(request), pk=pk))
    return redirect("tokens")


@requires(ADMINISTER)
@never_cache
def display_links(request: HttpRequest) -> HttpResponse:
    form, address = DisplayLinkForm(posted(request)), None
    if form.is_valid():
        link, key = DisplayLink.issue(form.cleaned_data["name"])
        logger.info("%s issued the display link %r", request.user, link.name)
        form, address = (
            DisplayLinkForm(),
            request.build_absolute_uri(reverse("display-link", args=[key])),
        )
    context = {"form": form, "secret": address, "keys": DisplayLink.objects.all()}
    return render(request, "accounts/keys/display_links.html", context)


@requires(ADMINISTER)
@require_POST
def revoke_display_link(request: HttpRequest, pk: int) -> HttpResponse:
    _revoke(request, get_object_or_404(DisplayLink, pk=pk))
    return redirect("display-links")


def _tokens_of(request: HttpRequest) -> QuerySet[Token]:
    user = signed_in(request)
    every = Token.objects.select_related("user")
    return every if user.can(ADMINISTER) else every.filter(user=user)


def _revoke(request: HttpRequest, credential: Token | DisplayLink) -> None:
    credential.delete()
    logger.info(
        "%s revoked the %s %r", request.user, credential._meta.verbose_name, credential.name
    )
    messages.success(request, _("“%(name)s” no longer works.") % {"name": credential.name})
