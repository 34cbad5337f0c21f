"""An operator's shift at a station, partly without a network."""

import re

import pytest
from playwright.sync_api import expect

from plant.models import Downtime
from scheduling.exchange.store import store
from scheduling.models import StationLink
from scheduling.models.events import Event
from scheduling.selectors.progress import order_progress
from scheduling.selectors.tags import tags_of_orders
from scheduling.services.station import issue_link
from tests.support.browser import assert_accessible
from tests.support.living import Clock, machine, replan, stored
from tests.support.screens import line

PLAIN_HTTP = "delete Navigator.prototype.serviceWorker; delete Crypto.prototype.randomUUID"


class Tablet:
    def __init__(self, page, clock):
        self.page, self.clock = page, clock
        self.address = f"/station/{issue_link(machine('A1'), 'Tablet', None)}/"
        self.lot, self.notice = page.locator("#current"), page.locator("#connection")
        page.tolerated += ["ERR_INTERNET_DISCONNECTED", "ERR_FAILED", "404"]
        page.clock.install(time=clock.now)
        replan()

    def wait(self, minutes):
        self.clock.advance(minutes=minutes)
        self.page.clock.fast_forward(minutes * 60_000)

    def tap(self, name):
        self.page.get_by_role("button", name=name).first.tap()

    def scan(self, code):
        self.page.keyboard.type(f"{code}\n")

    def shows(self, order, racks):
        expect(self.lot).to_contain_text(re.compile(rf"{order} \w\D+{racks}\D"))


@pytest.fixture
def tablet(transactional_db, monkeypatch, page_of):
    clock = Clock(monkeypatch)
    store(line(buffer_racks=None))
    return Tablet(page_of(None, viewport={"width": 1024, "height": 768}, has_touch=True), clock)


def racks_reported():
    ends = Event.objects.counted().filter(kind="end").order_by("at")
    return [(each.order, round(each.at.minute + each.at.second / 60), each.scrap) for each in ends]


def test_a_shift_is_worked_partly_offline(tablet):
    page, codes = tablet.page, [tag.code for tag in tags_of_orders([stored("O1"), stored("O3")])]
    page.goto(tablet.address)
    tablet.shows("O1", 4)
    expect(page.locator("#changeover")).to_contain_text(re.compile("Put on.*R1.*R2"))
    assert_accessible(page)
    tablet.wait(10)
    tablet.tap("Setup done")
    expect(page.locator("#changeover")).to_contain_text(re.compile("Take off.*R1.*Put on.*R3"))
    tablet.wait(10)
    page.get_by_role("button", name="Rack done").dblclick()
    tablet.shows("O1", 3)
    expect(page.locator("#status")).to_be_visible()
    page.evaluate("navigator.serviceWorker.ready.then(() => true)")

    page.context.set_offline(True)
    tablet.wait(10)
    tablet.scan(codes[1])
    expect(tablet.notice).to_contain_text("Taps to send: 1.")
    tablet.scan(codes[1])
    expect(page.locator("#problems")).to_contain_text("already scanned")
    tablet.tap("Understood")
    tablet.tap("Rack done")
    tablet.shows("O1", 1)
    tablet.tap("Undo")
    tablet.wait(2)
    tablet.tap("Machine stopped")
    page.get_by_label("Jam").check()
    assert_accessible(page)
    tablet.tap("I don't know")
    page.reload()
    expect(tablet.notice).to_contain_text("No connection")
    tablet.shows("O1", 2)
    tablet.wait(5)
    tablet.tap("Running again")
    tablet.wait(8)
    page.get_by_role("link", name="Español").tap()
    tablet.tap("Merma")
    page.get_by_role("button", name="2", exact=True).tap()
    tablet.tap("Buenas: 8 · Merma: 2")
    tablet.wait(10)
    tablet.scan(codes[4])
    tablet.shows("O3", 1)
    assert racks_reported() == [("O1", 20, 0)]

    page.context.set_offline(False)
    expect(page.locator("#status")).to_be_visible()
    expect(tablet.notice).to_be_hidden()
    expect(page.locator("#problems")).to_be_hidden()
    assert racks_reported() == [("O1", 20, 0), ("O1", 30, 0), ("O1", 45, 2), ("O3", 55, 0)]
    stop = Downtime.objects.get()
    assert (stop.start.minute, stop.end.minute, stop.reason_text) == (32, 37, "Jam")
    assert order_progress(stored("O1"))[0].steps[0].boards == 28

    StationLink.objects.all().delete()
    expect(tablet.notice).to_contain_text("ya no funciona")
    expect(tablet.lot).to_be_hidden()


def test_over_plain_http_the_link_opens_again_without_a_network(tablet):
    page = tablet.page
    page.add_init_script(PLAIN_HTTP)
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(tablet.address, wait_until="networkidle")
    tablet.shows("O1", 4)
    page.context.set_offline(True)
    tablet.wait(20)
    tablet.tap("Rack done")
    expect(tablet.notice).to_contain_text("Do not reload this page.")
    page.goto("about:blank")
    page.goto(tablet.address)
    tablet.shows("O1", 3)
    page.context.set_offline(False)
    expect(page.locator("#status")).to_be_visible()
    assert racks_reported() == [("O1", 20, 0)]
