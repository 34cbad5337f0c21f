"""The main menu. An entry is shown to those whose role may open its page."""

from functools import cache
from typing import NamedTuple

from django.http import HttpRequest
from django.urls import ResolverMatch, resolve, reverse
from django.utils.translation import gettext_lazy as _

from tablero.accounts.roles import may_open

# Each entry is a route's name, a label and the name of an icon in icons.svg.
SECTIONS = {
    "": (
        ("overview", _("Overview"), "overview"),
        ("orders", _("Orders"), "orders"),
        ("schedule", _("Schedule"), "schedule"),
        ("wip", _("WIP"), "wip"),
        ("reports", _("Reports"), "reports"),
    ),
    _("Shop floor"): (
        ("maintenance", _("Maintenance"), "wrench"),
        ("floor", _("Floor now"), "machine"),
        ("dispatch", _("Dispatch lists"), "print"),
        ("display", _("Wall display"), "display"),
    ),
    _("Planning"): (
        ("questions", _("Questions"), "question"),
        ("shortages", _("Shortages"), "alert"),
        ("runs", _("Replans"), "history"),
    ),
    _("Plant"): (
        ("master-data", _("Master data"), "plant"),
        ("import", _("Import and export"), "upload"),
        ("users", _("Users and access"), "user"),
        ("status", _("System status"), "pulse"),
    ),
}
# An entry's other tabs, where their addresses are not below its own. A role that may not open the
# entry's page is sent to the first of these that it may open.
TABS = {
    "runs": ("methods",),
    "import": ("export", "folder", "webhooks", "data-check", "start"),
}


class Link(NamedTuple):
    url: str
    label: str
    icon: str
    pages: list[str]
    """The addresses of the entry's page and tabs."""


@cache
def _route(name: str) -> ResolverMatch:
    return resolve(reverse(name))


def menu(request: HttpRequest) -> list[tuple[str, list[Link]]]:
    sections = []
    for title, entries in SECTIONS.items():
        links = []
        for name, label, icon in entries:
            routes = (name, *TABS.get(name, ()))
            if pages := [reverse(r) for r in routes if may_open(request.user, _route(r).func)]:
                links.append(Link(pages[0], str(label), icon, pages))
        if links:
            sections.append((str(title), links))
    return sections
