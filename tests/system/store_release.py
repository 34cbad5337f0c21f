"""Keeps a small database and backup of this version, and what they hold, for later versions.

    python -m tests.system.store_release

Run it once for each release, and commit what it writes under releases/.
"""

import gzip
import json
from dataclasses import replace
from datetime import timedelta
from importlib import metadata
from pathlib import Path
from unittest.mock import patch

from django.core.management import call_command
from django.db import connection
from django.test import Client
from django.utils import timezone

from benchmarks.scratch import scratch_installation

RELEASES = Path(__file__).with_name("releases")
ROUTES = (
    *("settings", "processes", "machines", "boards", "tv-families", "tv-models", "components"),
    *("cycle-overrides", "setup-overrides", "shifts", "holidays", "downtime"),
    *("overtime", "crews", "stock", "variability", "events"),
    *("reports", "runs", "plans", "changes"),
)


def fill():
    """A little of everything: master data, a past, a plan, events, questions and accounts."""
    from plant.models import Board, Machine, Process
    from plant.spec import CrewSpec, DowntimeSpec, HolidaySpec, OvertimeSpec, StockSpec, TvModelSpec
    from scheduling.exchange.store import store
    from scheduling.integrations.models import Webhook
    from scheduling.models import Order
    from scheduling.models.events import Event
    from scheduling.services.events import record_events, withdraw_event
    from scheduling.services.feeders import report_slots
    from scheduling.services.progress import report_scrap
    from scheduling.services.station import issue_link
    from tablero.accounts.models import DisplayLink, Token, User
    from tests.support.living import replan
    from tests.support.plants import order, shift, small_plant
    from tests.support.questions import one_of_each
    from tests.support.visitor import PASSWORD

    now = timezone.now().replace(microsecond=0)
    user = User.objects.create_superuser("admin", PASSWORD)
    Token.issue("ERP", user=user)
    DisplayLink.issue("Hall")
    orders = [order("DONE"), order("Señal", "TV", 900, due=now + timedelta(days=2), priority=2)]
    plant = replace(
        small_plant(orders=orders, buffer_racks=2, changeover_minutes=5),
        time_zone="America/Tijuana",
        tv_models=(TvModelSpec("TV", "LED", {"X": 1, "Y": 2}),),
        exclusions=frozenset({("A2", "Y")}),
        cycle_overrides={("A1", "X"): 47.5},
        setup_overrides={("A1", "X", "Y"): 3.25},
        shifts=(shift("07:00", "07:00", range(7)),),
        holidays=(HolidaySpec(now.date() + timedelta(days=9), "Stocktaking"),),
        downtime=(DowntimeSpec("A2", now + timedelta(hours=1), now + timedelta(hours=2), "Belt"),),
        reels="keep",
        overtime=(OvertimeSpec(now + timedelta(days=9), now + timedelta(days=10), ("A1",)),),
        crews=(CrewSpec("Setters", ("A", "B"), 2),),
        stock=(StockSpec("X-A", 500_000), StockSpec("X-A", 1000, now + timedelta(days=3))),
    )
    with patch.object(timezone, "now", return_value=now - timedelta(hours=5)):
        store(plant, user)
        replan()
    lot = Order.objects.get(number="Señal"), Board.objects.get(code="X")
    report_scrap(*lot, Process.objects.get(code="A"), user, 3)
    report_slots(Machine.objects.get(code="A2"), {2: "X-A"}, user)
    issue_link(Machine.objects.get(code="B1"), "Tablet", user)
    Webhook.objects.create(url="http://127.0.0.1:9/", kinds=["order.late"], active=False)
    end = {"at": timezone.now(), "kind": "end", "machine": "B1", "board": "X", "boards": 9}
    sent = {"counted": "Señal", "withdrawn": "Señal", "unsettled": "UNKNOWN"}
    events = record_events([Event(key=key, order=number, **end) for key, number in sent.items()])
    withdraw_event(events[1], user)
    replan()
    return one_of_each()


def answers(questions):
    """What the API says of it all, on the routes whose answers do not depend on the clock."""
    from scheduling.plans.reading import current_plan
    from tablero.accounts.models import User

    admin = Client()
    admin.force_login(User.objects.get())
    paths = [f"{route}/" for route in ROUTES]
    paths += [f"operations/?plan={current_plan().pk}"]
    paths += [f"questions/{each.kind}/{each.pk}/" for each in questions]
    found = {path: admin.get(f"/api/v1/{path}") for path in paths}
    admin.logout()
    assert all(answer.status_code == 200 for answer in found.values()), found
    return {path: answer.json() for path, answer in found.items()}


def main():
    with scratch_installation() as folder:
        (folder / "answers.json").write_text(json.dumps(answers(fill())))
        call_command("backup", folder / "backup.sqlite3")
        connection.close()
        release = RELEASES / metadata.version("tablero")
        release.mkdir(parents=True, exist_ok=True)
        for file in (*folder.glob("*.sqlite3"), folder / "answers.json"):
            (release / f"{file.name}.gz").write_bytes(gzip.compress(file.read_bytes(), mtime=0))


if __name__ == "__main__":
    main()
