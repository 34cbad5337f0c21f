"""Stores the demo: the plant, its past, and the events that told of that past."""

from collections import Counter
from dataclasses import replace
from datetime import datetime

from django.utils import timezone

from plant.demo import DEMO_VARIABILITY, demo_plant
from plant.models import Machine
from plant.services.editing import Actor, editing
from plant.services.variability import adopt_variability
from plant.spec import PlantSpec
from scheduling.demo.live import send_events
from scheduling.demo.past import DAYS, Past, invent_past
from scheduling.exchange.store import TRIGGER, set_demo, store, stored_with_orders
from scheduling.floor.calendar import DAY
from scheduling.models import DayTarget, ShiftBaseline
from scheduling.plans.packing import pack
from scheduling.selectors.baselines import finishing, shifts_begun
from scheduling.selectors.shop_calendar import ShopCalendar


def load_demo(actor: Actor = None) -> bool:
    """Stores the demo, unless a plant is already stored. Returns whether it did."""
    with editing(actor, TRIGGER) as edit:
        stored = stored_with_orders()
        if stored != PlantSpec(stored.time_zone, stored.transfer_seconds, reels=stored.reels):
            return False
        now = timezone.now().replace(microsecond=0)
        plant = demo_plant(now)
        reporting = (replace(each, tracking=Machine.Tracking.REPORTED) for each in plant.machines)
        store(plant := replace(plant, machines=tuple(reporting)), actor)
        with timezone.override(plant.zone):
            shop = ShopCalendar.load()
            past = invent_past(
                plant, shifts_begun(shop, shop.day_of(now - DAYS * DAY)[0], now), now
            )
            orders, downtime = (*past.orders, *plant.orders), (*past.downtime, *plant.downtime)
            store(replace(plant, orders=orders, downtime=downtime), actor)
            _store_what_was_planned(past, shop, now)
        set_demo(edit, demo=True)
        adopt_variability(actor, DEMO_VARIABILITY)
        send_events(past.steps)
    return True


def _store_what_was_planned(past: Past, shop: ShopCalendar, now: datetime) -> None:
    ShiftBaseline.objects.bulk_create(
        ShiftBaseline(start, end, pack({}, planned))
        for (start, end), planned in past.planned.items()
    )
    targets: dict[datetime, Counter[int]] = {}
    for shift, planned in past.planned.items():
        targets.setdefault(shop.day_of(shift[0])[0], Counter()).update(finishing(planned, shift))
    DayTarget.objects.bulk_create(
        DayTarget(timezone.localdate(day), sorted(steps.items())) for day, steps in targets.items()
    )
