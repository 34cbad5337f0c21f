"""The pages for signing in and for creating the first administrator."""

import logging

from django.contrib.auth import login
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView
from django.core.exceptions import NON_FIELD_ERRORS
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache

from tablero.accounts import first_start, throttle
from tablero.accounts.forms import AdministratorForm, SignInForm, posted
from tablero.accounts.models import Role, User
from tablero.accounts.roles import public, signed_in

logger = logging.getLogger(__name__)


class SignInView(LoginView):
    template_name = "accounts/signin/login.html"
    form_class = SignInForm
    extra_context = {"has_no_users": first_start.has_no_users}

    def get_success_url(self) -> str:
        wanted = super().get_success_url()
        # The overview is made for a desk, and maintenance signs in on a phone.
        if wanted == "/" and signed_in(self.request).role == Role.MAINTENANCE:
            return reverse("maintenance")
        return wanted

    def form_invalid(self, form: AuthenticationForm) -> HttpResponse:
        response = super().form_invalid(form)
        if form.has_error(NON_FIELD_ERRORS, "throttled"):
            response.status_code = 429
            response["Retry-After"] = int(throttle.WINDOW.total_seconds())
        return response


@public
@never_cache
def create_administrator(request: HttpRequest, secret: str) -> HttpResponse:
    if not (constant_time_compare(secret, first_start.key()) and first_start.is_open()):
        raise Http404
    form = AdministratorForm(posted(request), instance=User(role=Role.ADMINISTRATOR))
    if not form.is_valid():
        return render(request, "accounts/signin/first_start.html", {"form": form})
    user = form.save(commit=False)
    with transaction.atomic():
        User.objects.lock()
        if not first_start.is_open():
            raise Http404
        user.save()
    logger.info("Created the first administrator, %s", user)
    login(request, user)
    return redirect("start")
