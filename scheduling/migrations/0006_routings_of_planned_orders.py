"""Gives each order that has been planned the quantities and routes that its item has now."""

from collections import defaultdict
from typing import Any

from django.db import migrations


def store_routings(apps: Any, editor: Any) -> None:
    def rows(model: str) -> Any:
        return apps.get_model(model).objects.using(editor.connection.alias)

    routes, parts = defaultdict(list), defaultdict(list)
    steps = rows("plant.Placement").order_by("process__position").distinct()
    for board, process in steps.values_list("board__code", "process__code"):
        routes[board].append(process)
    for model, *part in rows("plant.ModelBoard").values_list(
        "tv_model__code", "board__code", "quantity"
    ):
        parts[model].append(part)
    routing = apps.get_model("scheduling.Routing")
    orders = rows("scheduling.Order").filter(forecast__isnull=False, routing=None)
    rows("scheduling.Routing").bulk_create(
        routing(
            order_id=pk,
            item=model or board,
            lots=[[code, n, routes[code]] for code, n in (parts[model] if model else [(board, 1)])],
        )
        for pk, model, board in orders.values_list("pk", "tv_model__code", "board__code")
    )


class Migration(migrations.Migration):
    dependencies = (("scheduling", "0005_routing_item"),)
    operations = (migrations.RunPython(store_routings, migrations.RunPython.noop),)
