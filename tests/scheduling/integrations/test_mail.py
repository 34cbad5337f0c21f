"""E-mail, as a real SMTP server gets it."""

import pytest
from django.urls import reverse

from scheduling.integrations.models import EventKind
from tablero.accounts.models import User
from tests.support.living import add_order, change_order, replan
from tests.support.plants import at
from tests.support.receivers import smtp_server

pytestmark = pytest.mark.usefixtures("shop")


@pytest.fixture
def mailbox(settings):
    with smtp_server() as box:
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", box.port
        settings.DEFAULT_FROM_EMAIL = "tablero@example.com"
        yield box


@pytest.fixture
def subscribe(mailbox, manager):
    def save(frequency="at-once", language="en", **more):
        values = {"address": "ana@example.com", "kinds": EventKind.values, "hour": 9, **more}
        headers = {"Accept-Language": language}
        manager.post(reverse("subscription"), values | {"frequency": frequency}, headers=headers)

    return save


@pytest.fixture
def after(tick, clock):
    def run(**length):
        replan()
        clock.advance(**length)
        tick()

    return run


def test_replans_and_an_order_that_wavers_cause_one_message(subscribe, mailbox, after):
    subscribe()
    change_order(quantity=1000)
    after(minutes=6)
    assert mailbox.messages == []
    for due in (at(2), at(48), at(2)):
        change_order(due=due)
        after(minutes=6)
    [message] = mailbox.messages
    assert message["To"] == "ana@example.com"
    assert message["Subject"].startswith("Tablero: Order O1 will be late")
    assert "Late orders: 1." in message.get_content()


def test_what_follows_a_message_closely_is_gathered(subscribe, mailbox, after):
    subscribe()
    for number in "ABC":
        add_order(number, quantity=500, due=at(1))
        after(minutes=1)
    assert len(mailbox.messages) == 1
    after(minutes=5)
    assert mailbox.messages[1]["Subject"].endswith("(and 1 more event)")


def test_the_daily_message_has_what_still_holds_in_the_readers_language(subscribe, mailbox, after):
    subscribe("daily", "es")
    add_order("A", quantity=5000, due=at(1))
    add_order("B", quantity=5000, due=at(1))
    after(minutes=10)
    change_order("B", due=at(999))
    after(minutes=100)
    assert mailbox.messages == []
    after(minutes=10)
    after(hours=5)
    [message] = mailbox.messages
    assert message["Subject"] == "Tablero: Resumen diario"
    assert "El pedido A se va a atrasar" in message.get_content()
    assert "El pedido B" not in message.get_content()


def test_a_refused_message_is_shown_and_tried_again(subscribe, mailbox, after, manager):
    mailbox.refusals.append("451 Try later")
    subscribe(test="")
    after(seconds=0)
    assert "Try later" in manager.get(reverse("subscription")).text
    after(seconds=5)
    assert [each["Subject"] for each in mailbox.messages] == ["Tablero: Test message"]


def test_someone_who_may_no_longer_sign_in_gets_nothing(subscribe, mailbox, after):
    subscribe()
    User.objects.update(is_active=False)
    change_order(due=at(0.1))
    after(minutes=6)
    assert mailbox.messages == []


def test_without_a_mail_server_the_page_says_what_to_do(manager):
    assert "TABLERO_SMTP_URL" in manager.get(reverse("subscription")).text
