"""Events, as a real HTTP receiver gets them."""

import socket
from dataclasses import replace

import pytest
from django.urls import reverse

from plant.services.downtime import break_down
from plant.spec import StockSpec
from scheduling.exchange.store import store, stored_with_orders
from scheduling.integrations import deliveries, sending
from scheduling.integrations.models import Delivery, EventKind, Webhook
from scheduling.integrations.services import save_webhook, send_test_event
from tablero.celery import app
from tests.support.living import change_order, machine, replan
from tests.support.plants import at
from tests.support.receivers import Receiver

pytestmark = [pytest.mark.postgres, pytest.mark.usefixtures("shop")]


def hook(url, kinds=EventKind.values):
    save_webhook(webhook := Webhook(url=url, kinds=kinds))
    return webhook


@pytest.fixture
def receiver():
    with Receiver() as running:
        yield running


def test_each_change_is_one_signed_event(receiver, tick, clock):
    def news():
        seen = len(receiver.requests)
        replan()
        tick()
        tick()
        return [each["type"] for each in receiver.events()[seen:] if each["type"][:4] != "plan"]

    webhook = hook(receiver.url)
    assert news() == []
    change_order(due=at(1))
    assert news() == ["order.at_risk"]
    change_order(due=at(0.25))
    assert news() == ["order.late"]
    change_order(priority=2)
    assert news() == []
    clock.advance(hours=1)
    assert news() == ["order.done"]
    break_down(machine("B1"), "Jam", None, None)
    change_order(quantity=40)
    assert news() == ["machine.down", "order.unschedulable"]
    assert receiver.is_signed_with(webhook.secret)
    assert receiver.events("plan.published")[0]["data"]["late_orders"] == 0
    late = receiver.events("order.late")[0]["data"]
    assert (late["number"], late["planned_end"]) == ("O1", "2027-01-04T07:30:00+00:00")


def test_a_shortage_names_its_component_and_orders(receiver, tick):
    hook(receiver.url, [EventKind.SHORTAGE])
    store(replace(stored_with_orders(), stock=(StockSpec("X-A", 5),)))
    replan()
    tick()
    [event] = receiver.events()
    assert (event["data"]["component"], event["data"]["orders"]) == ("X-A", ["O1"])


def test_orders_that_were_done_before_are_no_news(receiver, tick, clock):
    clock.advance(hours=1)
    hook(receiver.url)
    tick()
    assert receiver.events() == []


def test_a_failure_is_tried_again_with_the_same_id_and_shows_in_the_log(tick, clock, administrator):
    with Receiver(500, 307) as receiver:
        send_test_event(hook(receiver.url))
        for seconds, requests in ((0, 1), (4, 1), (1, 2)):
            clock.advance(seconds=seconds)
            tick()
            assert len(receiver.requests) == requests
        assert "HTTP 307" in administrator.get(reverse("webhooks")).text
        clock.advance(seconds=30)
        tick()
    assert len({headers["webhook-id"] for headers, _body in receiver.requests}) == 1
    assert Delivery.objects.values_list("state", "attempts").get() == ("delivered", 3)


def test_a_silent_receiver_takes_one_task_and_is_given_up(
    receiver, tasks, tick, clock, monkeypatch, administrator
):
    monkeypatch.setattr(sending, "TIMEOUT_SECONDS", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        dead = hook(f"http://127.0.0.1:{silent.getsockname()[1]}/", [])
        for _event in range(3):
            send_test_event(dead)
        deliveries.queue_due_deliveries()
        deliveries.queue_due_deliveries()
        assert len(tasks) == 1
        tick()
        clock.advance(days=4)
        tick()
    assert set(dead.deliveries.values_list("state", flat=True)) == {"failed"}
    monkeypatch.setattr(sending, "TIMEOUT_SECONDS", 10)
    Webhook.objects.update(url=receiver.url)
    administrator.post(reverse("delivery-again", args=[dead.deliveries.first().pk]))
    tick()
    assert len(receiver.events("test")) == 1


def test_a_lost_message_is_sent_again_and_a_late_one_does_nothing(receiver, tasks, tick, clock):
    send_test_event(hook(receiver.url))
    deliveries.queue_due_deliveries()
    lost = tasks.pop()
    clock.advance(seconds=61)
    tick()
    deliveries.deliver(*lost)
    assert len(receiver.requests) == 1


def test_deliveries_have_their_own_queue():
    assert app.amqp.router.route({}, deliveries.TASK)["queue"].name == "integrations"


def test_only_an_administrator_sets_a_webhook(receiver, planner, administrator):
    values = {"url": receiver.url, "kinds": ["order.late"], "active": "on"}
    assert planner.get(reverse("webhooks")).status_code == 403
    assert planner.post(reverse("webhook-add"), values).status_code == 403
    page = administrator.post(reverse("webhook-add"), values, follow=True)
    assert Webhook.objects.get().secret in page.text


@pytest.mark.parametrize("change", [("http", "ftp"), ("//", "//user:word@"), ("/hook", "x/hook")])
def test_a_bad_address_is_refused(change, receiver, administrator):
    values = {"url": receiver.url.replace(*change), "kinds": ["order.late"]}
    assert "url" in administrator.post(reverse("webhook-add"), values).context["form"].errors
