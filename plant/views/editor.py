"""The pages that add, edit and delete a row, the same for every kind of master data."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from plant.forms.master import MasterForm
from plant.forms.tracked import read_only_without, seen_version
from plant.models import Tracked
from plant.services import deleting
from tablero.accounts.roles import PLAN


@dataclass(frozen=True)
class Editor:
    name: str
    """The name of the row's route. Its other routes are NAME-add, NAME-edit and NAME-delete."""
    form: type[MasterForm[Any]]
    listing: str
    """The name of the route that lists such rows."""
    add_title: StrOrPromise
    page: Callable[..., HttpResponse] | None = None
    """The view of the row's detail page. Without one, the edit form is shown instead."""
    listing_query: Callable[[Any], str] | None = None
    """Gives the query string with which the list shows a saved row."""

    def edit(self, request: HttpRequest, pk: int | None = None) -> HttpResponse:
        row = None if pk is None else self._row(pk)
        context = {"editor": self, "title": str(row or self.add_title), "back": self._back(row)}
        if row is None and (machine := request.GET.get("machine", "")[:9]).isdecimal():
            context["back"] = reverse("machine", args=[int(machine)])
        if request.method == "POST":
            form = self.form(request.POST, instance=row)
            if form.submit(lambda _row: form.store(request.user)):
                messages.success(request, _("%(name)s is saved.") % {"name": form.instance})
                return redirect(self._back(form.instance))
        else:
            form = self.form(instance=row, initial=None if row else request.GET.dict())
        read_only_without(PLAN, request, form)
        return render(request, "plant/editor/form.html", context | {"form": form, "row": row})

    def delete(self, request: HttpRequest, pk: int) -> HttpResponse:
        row, refusal = self._row(pk), None
        version = row.version
        if request.method == "POST":
            after = self._back(row) if row.owner_field else reverse(self.listing)
            row.version = seen_version(request, row)
            try:
                deleting.delete(row, request.user)
            except ValidationError as error:
                refusal = None if isinstance(error, deleting.InUseError) else error.messages[0]
            else:
                messages.success(request, _("%(name)s is deleted.") % {"name": row})
                return redirect(after)
        context = {"row": row, "version": version, "refusal": refusal, "uses": deleting.uses(row)}
        return render(
            request, "plant/editor/delete.html", context | {"dependants": deleting.dependants(row)}
        )

    def _row(self, pk: int) -> Tracked:
        row: Tracked = get_object_or_404(self.form._meta.model, pk=pk)
        return row

    def _back(self, row: Tracked | None) -> str:
        if row and self.page:
            return reverse(self.name, args=[row.pk])
        if row and row.owner_field:
            return str(getattr(row, row.owner_field).get_absolute_url())
        if row and self.listing_query:
            return f"{reverse(self.listing)}?{self.listing_query(row)}"
        return reverse(self.listing)
