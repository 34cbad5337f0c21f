"""The dispatch lists: what each machine makes in one shift, ready to print."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext as _

from plant.formatting import clock, moment
from scheduling.selectors.dispatch import dispatch_lists, shifts_of_day
from scheduling.selectors.shop_calendar import ShopCalendar, parse_date
from tablero.accounts.roles import VIEW, requires


@requires(VIEW)
def dispatch(request: HttpRequest) -> HttpResponse:
    shop, now, asked = ShopCalendar.load(), timezone.now(), request.GET
    named = parse_date(asked.get("day"))
    day = shop.day_named(named) if named else shop.working_day(now)
    shifts = shifts_of_day(shop, day)
    if name := asked.get("shift"):
        shifts = [shift for shift in shifts if shift.name == name]
    shift = next(iter([each for each in shifts if each.end > now] or shifts), None)
    context: dict[str, Any] = {
        "shop": shop,
        "day": timezone.localdate(day[0]),
        "shift_names": list(dict.fromkeys(each.name for each in shop.shifts)),
        "shift": shift,
        # Once, rather than for each machine.
        "headings": render_to_string("dispatch/headings.html"),
        "issued": _("As planned on %(when)s") % {"when": moment(now)},
    }
    if shift:
        machines = [
            machine
            for machine in shop.machines
            if asked.get("process", "") in ("", machine.process.code)
            and asked.get("machine", "") in ("", machine.code)
        ]
        context["lists"] = dispatch_lists(shop, shift, machines)
        context["period"] = f"{shift.name} · {moment(shift.start)} \N{EN DASH} {clock(shift.end)}"
    return render(request, "dispatch/dispatch.html", context)
