"""Pages for users and passwords. Users are never deleted, because the audit trail names them."""

import logging

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from tablero.accounts import throttle
from tablero.accounts.forms import NewPasswordForm, NewUserForm, OwnPasswordForm, UserForm, posted
from tablero.accounts.models import Role, User
from tablero.accounts.roles import ADMINISTER, VIEW, requires, signed_in

logger = logging.getLogger(__name__)


@requires(ADMINISTER)
def users(request: HttpRequest) -> HttpResponse:
    return render(request, "accounts/users/users.html", {"people": User.objects.all()})


@requires(ADMINISTER)
def add_user(request: HttpRequest) -> HttpResponse:
    form = NewUserForm(posted(request))
    if form.is_bound:
        with transaction.atomic():
            User.objects.lock()
            if form.is_valid():
                user = form.save()
                logger.info("%s added the user %s as %s", request.user, user, user.role)
                messages.success(request, _("%(user)s can now sign in.") % {"user": user})
                return redirect("users")
    return render(
        request, "accounts/users/user_form.html", {"form": form, "title": _("Add a user")}
    )


@requires(ADMINISTER)
def edit_user(request: HttpRequest, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    form = UserForm(posted(request), instance=user)
    if form.is_valid():
        if _save_keeping_an_administrator(user):
            state = user.role if user.is_active else "barred"
            logger.info("%s saved the user %s as %s", request.user, user, state)
            messages.success(request, _("Saved %(user)s.") % {"user": user})
            return redirect("/" if user == request.user and _is_demoted(user) else "users")
        form.add_error(None, _("This is the only administrator. Make another one first."))
    context = {"form": form, "title": user.username, "person": user}
    return render(request, "accounts/users/user_form.html", context)


@requires(ADMINISTER)
def set_password(request: HttpRequest, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    form = NewPasswordForm(user, posted(request))
    if form.is_valid():
        form.save(commit=False).save(update_fields=["password"])
        throttle.clear_attempts(user.username)
        update_session_auth_hash(request, user)
        logger.info("%s set the password of %s", request.user, user)
        messages.success(request, _("%(user)s has a new password.") % {"user": user})
        return redirect("users")
    title = _("New password for %(user)s") % {"user": user}
    return render(request, "accounts/users/user_form.html", {"form": form, "title": title})


@requires(VIEW)
def account(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    form = OwnPasswordForm(user, posted(request))
    if form.is_valid():
        form.save(commit=False).save(update_fields=["password"])
        update_session_auth_hash(request, user)
        logger.info("%s changed their password", user)
        messages.success(request, _("Your password is changed, and your other sessions ended."))
        return redirect("account")
    return render(request, "accounts/users/account.html", {"form": form})


def _is_demoted(user: User) -> bool:
    return not user.can(ADMINISTER)


def _save_keeping_an_administrator(user: User) -> bool:
    with transaction.atomic():
        User.objects.lock()
        others = User.objects.filter(role=Role.ADMINISTRATOR, is_active=True).exclude(pk=user.pk)
        if _is_demoted(user) and not others.exists():
            return False
        user.save(update_fields=UserForm.Meta.fields)
    return True
