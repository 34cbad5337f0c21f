import pytest
from playwright.sync_api import expect

from plant.selectors.spec import stored_plant
from scheduling.exchange.store import store
from tests.support.browser import assert_accessible
from tests.support.master import machine, whole_plant


@pytest.fixture
def page(page_of):
    store(whole_plant())
    return page_of("planner")


def test_a_measured_changeover_is_entered_from_the_heat_map(page):
    page.goto(machine("A1").get_absolute_url())
    cells = page.locator("#setup-map .nsewdrag")
    expect(page.locator("#setup-map .hm image")).to_be_visible()
    assert_accessible(page)
    lower_left = {"x": 40, "y": cells.bounding_box()["height"] - 40}
    cells.hover(position=lower_left)
    expect(page.locator("#setup-map .hovertext")).to_contain_text("Y → X")
    cells.click(position=lower_left)
    page.get_by_label("Minutes", exact=True).fill("12.5")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="Y → X").wait_for()
    assert stored_plant().setup_seconds("A1", "Y", "X") == 750

    page.get_by_role("link", name="X", exact=True).click()
    expect(page.get_by_role("row", name="A3")).to_contain_text("Needs 2 feeder slots, has 1")
    assert_accessible(page)
    page.get_by_role("link", name="Edit").click()
    page.get_by_label("Placements").wait_for()
    assert_accessible(page)


def test_the_apis_docs_need_no_internet_and_can_send_a_change(page):
    page.goto("/api/docs/")
    page.locator("#operations-tag-runs").click()
    page.locator("#operations-runs-runs_create .opblock-summary-method").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table .response")).to_contain_text('"queued"')
