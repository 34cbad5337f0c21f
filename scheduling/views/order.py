"""One order: its page, its Gantt and its form."""

from dataclasses import replace

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext as _

from scheduling.floor.calendar import DAY, instant
from scheduling.forms.orders import OrderForm, QuickOrderForm, items
from scheduling.models import Order
from scheduling.plans.reading import current_view
from scheduling.selectors.charts import Scene, respond
from scheduling.selectors.gantt import gantt_data
from scheduling.selectors.shop import Shop
from scheduling.selectors.steps import steps_table
from scheduling.selectors.unschedulable import unschedulable_lots
from scheduling.services.orders import save_order
from scheduling.services.progress import order_progress
from tablero.accounts.roles import PLAN, VIEW, requires, signed_in


@requires(VIEW)
def order_page(request: HttpRequest, pk: int) -> HttpResponse:
    orders = Order.objects.with_plan().select_related("tv_model__family", "board")
    order, view = get_object_or_404(orders, pk=pk), current_view()
    lots = order_progress(order)
    planned = view.orders.get(order.number) if view else None
    context = {
        "order": order,
        **steps_table(lots),
        "boards": sum(lot.boards for lot in lots),
        "finished": sum(min(lot.finished, lot.boards) for lot in lots),
        "held": unschedulable_lots(view, order.number),
        "earliest": instant(planned.earliest) if planned and planned.earliest else None,
    }
    return render(request, "planner/order.html", context)


@requires(VIEW)
def order_data(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order.objects.select_related("forecast"), pk=pk)
    now, view, forecast = timezone.now(), current_view(), getattr(order, "forecast", None)
    start = (forecast and forecast.start) or now
    end = (forecast and forecast.end) or max(view.ends if view else now, start)
    scene = Scene.live(Shop.load(), start - DAY, end + DAY)
    data = gantt_data(replace(scene, operations=scene.operations.of_order(order.number)))
    # All of the order is here: there is nothing to fetch when the window moves.
    return respond(data | {"covers": None})


@requires(PLAN)
def edit_order(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    order = None if pk is None else get_object_or_404(Order, pk=pk)
    form = OrderForm(request.POST if request.method == "POST" else None, instance=order)
    if form.submit(lambda row: save_order(row, signed_in(request))):
        messages.success(request, _("Order %s is saved.") % form.instance.number)
        return redirect("order-add") if "another" in request.POST else redirect(form.instance)
    context = {"form": form, "order": order, "items": items()}
    return render(request, "planner/order_form.html", context)


@requires(PLAN)
def quick_order(request: HttpRequest) -> HttpResponse:
    form = QuickOrderForm(request.POST if request.method == "POST" else None)
    added = form.instance if form.submit(lambda row: save_order(row, signed_in(request))) else None
    context = {"form": QuickOrderForm() if added else form, "added": added}
    return render(request, "planner/quick_order.html", context)


urlpatterns = [
    path("orders/add/", edit_order, name="order-add"),
    path("orders/quick/", quick_order, name="order-quick"),
    path("orders/<int:pk>/", order_page, name="order"),
    path("orders/<int:pk>/edit/", edit_order, name="order-edit"),
    path("orders/<int:pk>/data/", order_data, name="order-data"),
]
