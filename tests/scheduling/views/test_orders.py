import re

import pytest

from scheduling.models import Order
from tests.support.plants import at
from tests.support.screens import read, text_of

pytestmark = pytest.mark.usefixtures("planned")


def listed(client, query):
    return re.findall(r"\bO[0-9]\b", read(client, f"/orders/?{query}"))


def change(client, action, *numbers, **values):
    ticked = [f"{o.pk}:{o.version}" for o in Order.objects.filter(number__in=numbers)]
    data = {"action": action, "order": ticked} | values
    return text_of(client.post("/orders/change/", data, follow=True).text)


def column(name):
    return list(Order.objects.values_list(name, flat=True))


def test_the_list_is_filtered_searched_and_sorted(manager):
    cases = {
        "": "O1 O2 O3",
        "show=late": "O1",
        "show=at-risk": "O2",
        "show=done": "",
        "q=tv-x": "O1",
        "q=y+3": "O3",
        "family=Large": "O1",
        "sort=-margin": "O3 O2 O1",
        "sort=quantity": "O2 O3 O1",
        "sort=nonsense&show=nonsense&page=x&q=%00": "O1 O2 O3",
    }
    assert {query: " ".join(listed(manager, query)) for query in cases} == cases


def test_orders_move_to_done_as_the_clock_moves(manager, clock):
    clock.advance(hours=2)
    assert listed(manager, "show=done") == ["O1"]
    assert listed(manager, "show=late") == []


def test_quick_entry_takes_a_date_as_its_end_and_offers_the_next_number(planner):
    data = {"number": "WO-0099", "item": "tv-x", "quantity": 5, "priority": 2, "due": "2027-01-05"}
    response = planner.post("/orders/quick/", data)
    order = Order.objects.get(number="WO-0099")
    assert (order.item.code, order.quantity, order.priority, order.due) == ("TV-X", 5, 2, at(41))
    assert 'value="WO-0100"' in response.text
    assert "WO-0099 TV-X 5 2 Planned \N{EN DASH} Tue 5 Jan 24:00" in read(planner, "/orders/")
    assert 'value="WO-0100"' in planner.post("/orders/quick/", data | {"number": "RUSH"}).text


def test_quick_entry_saves_a_date_long_past_only_once_it_is_confirmed(planner):
    data = {"number": "O9", "item": "X", "quantity": 5, "priority": 1, "due": "2026-01-05"}
    assert planner.post("/orders/quick/", data).text.count('name="confirm"') == 1
    assert Order.objects.count() == 3
    assert "O9 is saved" in planner.post("/orders/quick/", data | {"confirm": "on"}).text


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"item": "Z"}, "No TV model or board has the code Z."),
        ({"number": "O1"}, "That code is taken"),
        ({"quantity": 0}, "greater than or equal to 1"),
        ({"due": "0027-01-05"}, "year"),
    ],
)
def test_a_bad_order_is_refused_and_what_was_typed_is_kept(planner, typed, message):
    data = {"number": "O9", "item": "X", "quantity": 5, "priority": 7} | typed
    response = planner.post("/orders/quick/", data)
    assert message in text_of(response.text)
    assert 'value="7"' in response.text
    assert Order.objects.count() == 3


@pytest.mark.parametrize("number", ["O1", "o1"])
def test_a_taken_number_is_refused_once(planner, number):
    data = {"number": number, "item": "X", "quantity": 5, "priority": 1}
    text = text_of(planner.post("/orders/add/", data).text)
    assert text.count("already exists") + text.count("is taken") == 1
    assert Order.objects.count() == 3


def test_an_order_is_edited(planner):
    order = Order.objects.get(number="O3")
    data = {"item": "X", "quantity": 30, "priority": 1, "version": order.version}
    assert planner.post(f"/orders/{order.pk}/edit/", data).url == order.get_absolute_url()
    order.refresh_from_db()
    assert (order.item.code, order.quantity, order.due) == ("X", 30, None)


def test_ticked_orders_change_together(planner):
    assert "2 orders changed." in change(planner, "priority", "O1", "O3", priority=5)
    assert column("priority") == [5, 1, 5]
    change(planner, "due", "O2", due="2027-01-04")
    assert column("due") == [at(1), at(17), at(72)]
    change(planner, "hold", "O1", "O2")
    change(planner, "cancel", "O2")
    assert column("status") == ["on-hold", "cancelled", "open"]
    assert "1 order was left as it was" in change(planner, "resume", "O1", "O2", "O3")
    assert column("status") == ["open"] * 3


def test_a_due_date_before_the_release_is_pointed_out_in_a_change_of_many(planner):
    Order.objects.filter(number="O3").update(release=at(48))
    text = change(planner, "due", "O2", "O3", due="2027-01-04")
    assert "2 orders changed. O3: The order is due before its release" in text


def test_one_stale_tick_changes_nothing(planner):
    ticked = [f"{order.pk}:{order.version}" for order in Order.objects.all()]
    change(planner, "priority", "O2", priority=2)
    text = change(planner, "priority", priority=9, order=ticked)
    assert "Nothing was changed: someone has just changed O2." in text
    assert column("priority") == [1, 2, 1]


def test_a_change_that_lacks_something_says_what(planner):
    assert "Tick at least one order first." in change(planner, "hold")
    assert "Priority: Give the new value." in change(planner, "priority", "O1")
    assert "no longer exists" in change(planner, "hold", order=["999999:1"])


def test_an_orders_page_shows_each_lots_progress(manager, clock):
    clock.advance(minutes=45)
    text = read(manager, Order.objects.get(number="O1").get_absolute_url())
    assert "Board Boards Racks A B X 40 4 30 10" in text
    assert "Boards made 10 of 40" in text
    assert "This order cannot be on time: no plan can end it before Mon 4 Jan 08:" in text
    assert "Put on hold" not in text
