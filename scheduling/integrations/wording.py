"""Each event as a sentence, in the active language and time zone."""

from datetime import datetime

from django.urls import reverse
from django.utils.translation import gettext as _

from plant import formatting
from scheduling.integrations.conditions import Data
from scheduling.integrations.models import EventKind


def sentence(kind: str, data: Data) -> str:
    words = data | {
        name: (formatting.deadline if name == "due" else formatting.moment)(
            datetime.fromisoformat(data[name])
        )
        for name in ("due", "planned_end", "start", "end", "ends", "runs_out", "until")
        if data.get(name)
    }
    return _template(kind, data) % words


def page_of(kind: str, data: Data) -> str:
    """Return the path of the page that says more."""
    if kind.startswith("order."):
        return reverse("order", args=[data["id"]])
    routes: dict[str, str] = {
        EventKind.MACHINE_DOWN: "maintenance",
        EventKind.SHORTAGE: "shortages",
        EventKind.IMPORT_REFUSED: "folder",
    }
    return reverse(routes.get(kind, "overview"))


def _template(kind: str, data: Data) -> str:
    match kind:
        case EventKind.PLAN_PUBLISHED:
            return _("In the latest plan, all work ends %(ends)s. Late orders: %(late_orders)s.")
        case EventKind.ORDER_LATE:
            return _("Order %(number)s will be late: it ends %(planned_end)s and is due %(due)s.")
        case EventKind.ORDER_AT_RISK:
            return _("Order %(number)s is at risk: it ends %(planned_end)s and is due %(due)s.")
        case EventKind.ORDER_UNSCHEDULABLE:
            return _("Order %(number)s cannot be planned.")
        case EventKind.ORDER_DONE:
            return _("Order %(number)s is done.")
        case EventKind.MACHINE_DOWN:
            text = _("%(machine)s is down from %(start)s until further notice.")
            if data["end"]:
                text = _("%(machine)s is down from %(start)s until %(end)s.")
            return f"{text} (%(reason)s)" if data["reason"] else text
        case EventKind.SHORTAGE:
            if data["until"]:
                return _("%(component)s runs out %(runs_out)s. More arrives %(until)s.")
            return _("%(component)s runs out %(runs_out)s, and no receipt covers the need.")
        case _:
            return _("The watched folder refused the file %(file)s.")
