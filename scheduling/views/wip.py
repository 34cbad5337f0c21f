"""The buffers' page, and their levels as its charts read them (static/tablero/js/wip/levels.js)."""

import numpy as np
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path

from scheduling.floor.operations import Operations
from scheduling.selectors.charts import Data, Scene, live_frame, respond
from scheduling.views.cache import shared_when_live
from tablero.accounts.roles import VIEW, requires


def _buffer(operations: Operations, machine: str, origin: int) -> Data:
    """Moments are given as differences. `blocked` alternates between starts and ends."""
    work = operations.on_machine(machine)
    levels = work.wip(machine)
    blocked = work.take(work.leave > work.end)
    edges = np.column_stack((blocked.end, blocked.leave))[np.argsort(blocked.end)].ravel()
    return {
        "at": np.diff(levels.times, prepend=origin).tolist(),
        "racks": levels.racks.tolist(),
        "boards": levels.boards.tolist(),
        "blocked": np.diff(edges, prepend=origin).tolist(),
    }


@requires(VIEW)
def wip(request: HttpRequest) -> HttpResponse:
    return render(request, "planner/wip.html")


@requires(VIEW)
@shared_when_live
def wip_data(request: HttpRequest) -> HttpResponse:
    scene = Scene.asked_for(request)
    data = live_frame(scene)
    buffers = [_buffer(scene.operations, row["code"], data["origin"]) for row in data["machines"]]
    return respond(data | {"buffers": buffers})


urlpatterns = [
    path("wip/", wip, name="wip"),
    path("wip/data/", wip_data, name="wip-data"),
]
