"""Tells whether anything that affects planning has changed since a plan."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime
from hashlib import sha256

from scheduling.selectors.live import Live


def fingerprint(live: Live, since: datetime, without: Collection[object] = ()) -> str:
    """A hash of the data, without names and without downtime that ended by `since`.

    `without` are the orders and pins that a publication takes out of the next snapshot.
    """
    snapshot, plant = live.snapshot, live.snapshot.plant
    planned = {order.number for order in plant.orders if order not in without}
    parts = (
        (plant.time_zone, plant.transfer_seconds, plant.stages),
        [replace(machine, model="") for machine in plant.machines],
        [replace(board, name="") for board in plant.boards],
        [(model.code, model.boards) for model in plant.tv_models],
        sorted(plant.exclusions),
        sorted(plant.cycle_overrides.items()),
        sorted(plant.setup_overrides.items()),
        [shift if plant.crews else replace(shift, name="") for shift in plant.shifts],
        [replace(each, reason="") for each in plant.overtime],
        (plant.reels, plant.crews, plant.stock),
        [holiday.date for holiday in plant.holidays],
        [replace(stop, reason="") for stop in plant.downtime if not stop.end or stop.end > since],
        [each for each in (*plant.orders, *snapshot.pins) if each not in without],
        sorted(lot for lot in snapshot.terms.items() if lot[0].order in planned),
        (snapshot.objective, snapshot.frozen_seconds, live.last_report),
        (live.algorithm, sorted(live.options.items()), float(live.time_limit)),
        *sorted(snapshot.variability.items()),
    )
    return sha256(repr(parts).encode()).hexdigest()


def is_planned(live: Live) -> bool:
    """Whether the published plan was made from exactly this data."""
    plan = live.plan
    if live.proposal or live.record.departed:
        return False
    return bool(plan and plan.fingerprint == fingerprint(live, plan.at))
