"""Text for people: why a lot is unschedulable, and what triggered a replan."""

from collections.abc import Iterable

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, pgettext_lazy

from scheduling.plans.view import UnschedulableLot, UnschedulableReason

TRIGGERS = {
    "order": gettext_lazy("Orders"),
    "downtime": gettext_lazy("Downtime"),
    "report": gettext_lazy("Floor report"),
    "drift": gettext_lazy("The floor has drifted from the plan"),
    "master-data": gettext_lazy("Master data"),
    "settings": gettext_lazy("Settings"),
    "import": pgettext_lazy("trigger", "Import"),
    "move": gettext_lazy("Moved run"),
    "pin": gettext_lazy("Pinned run"),
    "scenario": gettext_lazy("Scenario"),
    "undo": gettext_lazy("Undo"),
    "manual": gettext_lazy("Asked for"),
    "retry": gettext_lazy("Retry"),
    "catch-up": gettext_lazy("Catching up with the data"),
}


def triggers(codes: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(str(TRIGGERS.get(code, _("Other change"))) for code in codes))


def why_unschedulable(lot: UnschedulableLot) -> str:
    message = {
        UnschedulableReason.NO_ROUTE: _("Board %(board)s has no placements, so it has no route."),
        UnschedulableReason.NO_MACHINE: _("No machine of %(process)s can take board %(board)s."),
        UnschedulableReason.MACHINES_DOWN: _(
            "Every machine of %(process)s that takes board %(board)s is down until further "
            "notice: %(machines)s."
        ),
        UnschedulableReason.NO_STOCK: _(
            "The stock and its receipts have too few of %(components)s for board %(board)s."
        ),
    }[lot.reason]
    if lot.reason == UnschedulableReason.NO_ROUTE and lot.process:
        message = _(
            "This lot of %(board)s was started with a route through %(process)s, which has changed "
            "since. Undo that change, or update the order on its progress page."
        )
    names = {"board": lot.board, "process": lot.process, "machines": ", ".join(lot.machines)}
    return message % (names | {"components": ", ".join(lot.components)})
