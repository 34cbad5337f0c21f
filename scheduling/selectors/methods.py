"""Whether a planning method applies to the open orders."""

from django.db.models import Count, Q

from plant.models import ModelBoard, Placement, Process
from scheduling.models import Order
from scheduling.selectors.method_labels import why_not
from solver.thesis.scope import obstacle


def stage_sizes() -> list[int]:
    """The machines in each process that the open orders go through."""
    orders = Order.objects.to_plan().filter(status=Order.Status.OPEN)
    of_models = ModelBoard.objects.filter(tv_model__in=orders.values("tv_model"))
    ordered = Q(board__in=orders.values("board")) | Q(board__in=of_models.values("board"))
    used = Process.objects.filter(pk__in=Placement.objects.filter(ordered).values("process"))
    sizes = used.annotate(size=Count("machines")).order_by("position")
    return list(sizes.values_list("size", flat=True))


def why_not_applicable(name: str, sizes: list[int]) -> str:
    found = obstacle(name, sizes)
    return why_not(found) if found else ""
