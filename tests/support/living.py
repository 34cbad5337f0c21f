"""The live planning loop without a worker, and a clock that tests move."""

from datetime import timedelta

from django.utils import timezone

from plant.models import Board, Machine, PlantSettings, Process
from scheduling.exchange.store import store
from scheduling.models import Order
from scheduling.plans.reading import current_view
from scheduling.runs.queue import request_replan
from scheduling.runs.worker import work
from scheduling.services.orders import save_order
from scheduling.services.settings import save_settings
from tests.support.plants import START


def replan(iterations=0):
    """Runs the quick repair and a search of so many iterations, and gives the current plan."""
    request_replan("manual")
    work(iterations)
    return current_view()


def planned(plant, iterations=0, **settings):
    """Stores the plant and its planning settings, and gives its first plan."""
    store(plant)
    change_settings(**settings)
    return replan(iterations)


def change_settings(**fields):
    settings = PlantSettings.load()
    for name, value in fields.items():
        setattr(settings, name, value)
    save_settings(settings, None)


def stored(number="O1"):
    """The order, with what the plan says of it."""
    return Order.objects.with_plan().get(number=number)


def add_order(number, board="X", quantity=10, actor=None, **fields):
    new = Order(number=number, board=Board.objects.get(code=board), quantity=quantity, **fields)
    return save_order(new, actor)


def change_order(number="O1", **fields):
    order = stored(number)
    for name, value in fields.items():
        setattr(order, name, value)
    return save_order(order, None)


def outwit_dispatch(hopeless, urgent, due):
    """Due-date order makes `urgent` late for the sake of an order that is late anyway."""
    change_order(hopeless, due=START)
    change_order(urgent, due=due, priority=9)


def machine(code):
    return Machine.objects.get(code=code)


def place(process, board="X", number="O1"):
    """The first arguments of a report."""
    return stored(number), Board.objects.get(code=board), Process.objects.get(code=process), None


def rows(operations, **wanted):
    """Those with these values, by start."""
    found = (r for r in operations.rows() if all(getattr(r, n) == v for n, v in wanted.items()))
    return sorted(found, key=lambda row: row.start)


def minute(seconds):
    """Of a time in a plan, counted from `START`."""
    return (seconds - START.timestamp()) / 60


class Clock:
    """Stands still at `now` until it is moved."""

    def __init__(self, monkeypatch, now=START):
        self.now = now
        monkeypatch.setattr(timezone, "now", lambda: self.now)

    def advance(self, **length):
        self.now += timedelta(**length)
