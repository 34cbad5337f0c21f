"""Mistakes are cheap: a change can be undone, and a failed action says so and keeps the text."""

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from scheduling.exchange.store import store
from scheduling.models import Order
from tests.support.browser import assert_accessible
from tests.support.living import machine
from tests.support.plants import order, small_plant


@pytest.fixture
def page(transactional_db, page_of):
    store(small_plant(orders=[order()]))
    return page_of("planner")


def type_order(page):
    form = page.locator("#quick-order")
    for name, value in {"number": "N", "item": "X", "quantity": "5"}.items():
        form.locator(f"[name={name}]").fill(value)
    return form


def test_a_change_is_undone_at_once_or_from_the_history(page):
    page.goto(reverse("orders"))
    type_order(page).get_by_role("button", name="Add").click()
    expect(page.locator("#toast")).to_contain_text("The change is saved")
    assert_accessible(page)
    page.locator("#toast").get_by_role("button", name="Undo").click()
    expect(page.locator("main")).to_contain_text("The change is undone")
    assert not Order.objects.filter(number="N").exists()
    page.wait_for_load_state()
    expect(page.locator("#toast")).to_be_hidden()

    page.goto(reverse("machine-edit", args=[machine("A1").pk]))
    page.locator("[name=model]").fill("Typo")
    page.get_by_role("button", name="Save").click()
    page.locator("#history").get_by_role("link", name="Undo").first.click()
    page.locator("main").get_by_role("button", name="Undo").click()
    expect(page.locator("main")).to_contain_text("The change is undone")
    assert machine("A1").model != "Typo"


def test_quick_add_says_why_it_failed_and_works_after_signing_in_again(page):
    page.tolerated += ["401", "503"]
    page.goto(reverse("orders"))
    form = type_order(page)
    page.route(f"**{reverse('order-quick')}", lambda route: route.fulfill(status=503), times=1)
    form.get_by_role("button", name="Add").click()
    expect(page.locator("#toast")).to_contain_text("The server could not answer")

    session = [cookie for cookie in page.context.cookies() if cookie["name"] == "sessionid"]
    page.context.clear_cookies(name="sessionid")
    form.get_by_role("button", name="Add").click()
    expect(page.locator("#toast")).to_contain_text("you are signed out")

    # Signing in again gives a new token, which this page does not have.
    page.context.add_cookies([*session, session[0] | {"name": "csrftoken", "value": "n" * 32}])
    form.get_by_role("button", name="Add").click()
    expect(form).to_contain_text("Order N is saved")


def test_a_form_that_met_an_outage_gets_its_text_back(page):
    page.tolerated += ["503", "favicon"]
    url = reverse("machine-edit", args=[machine("A1").pk])
    page.goto(url)
    page.locator("[name=model]").fill("Typed with care")
    page.route(f"**{url}", lambda route: route.fulfill(status=503, body="Unavailable"), times=1)
    page.get_by_role("button", name="Save").click()
    expect(page.locator("body")).to_have_text("Unavailable")
    page.goto(url)
    expect(page.locator("[name=model]")).to_have_value("Typed with care")
    expect(page.locator("#toast")).to_contain_text("may not have been saved")
