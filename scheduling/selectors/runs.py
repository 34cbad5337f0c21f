"""What a replan's page shows: how its search converged, and what each of its plans changed."""

from collections.abc import Callable, Iterator
from datetime import timedelta
from typing import Any

from django.utils.translation import gettext as _

from plant.formatting import duration, moment, number
from scheduling.models import Order, Plan, Run
from scheduling.selectors.kpis import gain_over_dispatch, gap_to_bound

ORDERS_SHOWN = 40
HOUR = 3600


def convergence_panels(run: Run, plan: Plan | None) -> list[dict[str, Any]]:
    """A panel for the objective, and one for each figure that breaks its ties."""
    if not run.trace:
        return []
    panels = {
        "late_orders": _("Late orders"),
        "max_tardiness": _("Largest tardiness (h)"),
        "flow_time": _("Mean flow time (h)"),
    }
    objective = run.objective.replace("-", "_")
    titles = {name: title for name, title in panels.items() if name == objective} | {
        "tardiness": _("Weighted tardiness (h)"),
        "makespan": _("Time to finish all work (h)"),
        "setup": _("Setup time (h)"),
    }
    return [
        {
            "title": title,
            "seconds": [point["seconds"] for point in run.trace],
            "best": [_scaled(name, point[name]) for point in run.trace],
            "dispatch": plan and _scaled(name, plan.dispatch[name]),
            "bound": _scaled(name, plan.bound) if plan and name == "makespan" else None,
        }
        for name, title in titles.items()
    ]


def _scaled(name: str, value: float) -> float:
    return value if name == "late_orders" else round(value / HOUR, 2)


def _figures(plan: Plan) -> Iterator[tuple[str, str | None, str, str, float | None]]:
    """Each figure before the plan, in it and under dispatch, with its gain over dispatch."""

    def ends(seconds: float) -> str:
        return moment(plan.at + timedelta(seconds=seconds))

    words: dict[str, tuple[str, Callable[[float], str]]] = {
        "late_orders": (_("Late orders"), number),
        "tardiness": (_("Weighted tardiness"), duration),
        "max_tardiness": (_("Largest tardiness"), duration),
        "flow_time": (_("Mean flow time"), duration),
        "setup": (_("Setup time"), duration),
        "makespan": (_("All work ends"), ends),
    }
    for name, (label, word) in words.items():
        after, dispatch = plan.figures[name], plan.dispatch[name]
        before = word(plan.before[name]) if plan.before else None
        gain = gain_over_dispatch(after, dispatch)
        yield label, before, word(after), word(dispatch), gain and round(100 * gain) / 100


def _order_lists(plan: Plan) -> dict[str, list[str]]:
    lists = {
        _("Now late"): plan.changes["now_late"],
        _("Now on time"): plan.changes["now_on_time"],
        _("Can no longer be planned"): plan.changes["now_held"],
        _("New in the plan"): plan.changes["added"],
        _("Late under any plan"): plan.impossible,
    }
    return {label: numbers for label, numbers in lists.items() if numbers}


def plan_summaries(plans: list[Plan]) -> Iterator[dict[str, Any]]:
    lists = [_order_lists(plan) for plan in plans]
    shown = {n for each in lists for numbers in each.values() for n in numbers[:ORDERS_SHOWN]}
    stored = Order.objects.in_bulk(shown, field_name="number")
    for plan, each in zip(plans, lists, strict=True):
        orders = [
            (label, [stored.get(n) for n in numbers[:ORDERS_SHOWN]], len(numbers[ORDERS_SHOWN:]))
            for label, numbers in each.items()
        ]
        yield {
            "plan": plan,
            "figures": list(_figures(plan)),
            "orders": orders,
            "earliest_end": plan.at + timedelta(seconds=plan.bound),
            "gap": gap_to_bound(plan.figures["makespan"], plan.bound),
        }
