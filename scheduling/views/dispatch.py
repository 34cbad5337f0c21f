"""What each machine makes in one shift, and what the store must bring, ready to print."""

from itertools import zip_longest
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext as _

from plant.formatting import clock, moment
from scheduling.floor.calendar import DAY
from scheduling.selectors.activity import machine_states
from scheduling.selectors.dispatch import dispatch_lists, pick_list, shifts_of_day
from scheduling.selectors.shop_calendar import ShopCalendar, parse_date
from tablero.accounts.roles import VIEW, requires


@requires(VIEW)
def dispatch(request: HttpRequest) -> HttpResponse:
    context = _shift_context(request)
    if (shift := context["shift"]) and shift.end > timezone.now() > shift.start - DAY:
        machines = [each.machine for each in context["lists"]]
        states = machine_states(context["shop"], machines)
    else:
        states = []
    context["sheets"] = list(zip_longest(context["lists"], states))
    # Once, rather than for each machine.
    context["headings"] = render_to_string("dispatch/headings.html")
    return render(request, "dispatch/dispatch.html", context)


@requires(VIEW)
def picks(request: HttpRequest) -> HttpResponse:
    context = _shift_context(request)
    context["picks"] = pick_list(context["lists"], context["shift"]) if context["shift"] else []
    return render(request, "dispatch/picks.html", context)


def _shift_context(request: HttpRequest) -> dict[str, Any]:
    shop, now, asked = ShopCalendar.load(), timezone.now(), request.GET
    named = parse_date(asked.get("day"))
    day = shop.day_named(named) if named else shop.working_day(now)
    shifts = shifts_of_day(shop, day)
    names = [each.name for each in shop.shifts]
    names += [each.name for each in shifts] if names else []
    if name := asked.get("shift"):
        shifts = [shift for shift in shifts if shift.name == name]
    shift = next(iter([each for each in shifts if each.end > now] or shifts), None)
    context: dict[str, Any] = {
        "shop": shop,
        "day": timezone.localdate(day[0]),
        "shift_names": list(dict.fromkeys(names)),
        "shift": shift,
        "lists": [],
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
    return context
