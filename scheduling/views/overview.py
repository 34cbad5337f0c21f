"""The first page. A planner whose plant has no machines is sent to the first steps."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from scheduling.selectors.overview import overview_context
from scheduling.selectors.shop_calendar import ShopCalendar
from tablero.accounts.roles import PLAN, VIEW, requires, signed_in


@requires(VIEW)
def overview(request: HttpRequest) -> HttpResponse:
    shop = ShopCalendar.load()
    if not shop.machines and signed_in(request).can(PLAN):
        return redirect("start")
    return render(request, "overview/overview.html", overview_context(shop))
