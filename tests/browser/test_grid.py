"""A first plant is typed and pasted into four grids."""

from datetime import time

from django.urls import reverse
from playwright.sync_api import expect

from plant.models import Machine
from plant.selectors.spec import stored_plant
from tests.support.browser import assert_accessible
from tests.support.living import add_order

PASTE = """(cell, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  const options = { clipboardData, bubbles: true, cancelable: true };
  cell.dispatchEvent(new ClipboardEvent("paste", options));
}"""


def paste(page, link, text):
    page.get_by_role("link", name=link).click()
    page.wait_for_load_state()
    page.locator("#grid tbody input").first.evaluate(PASTE, text)


def save(page, expected):
    page.get_by_role("button", name="Save").click()
    expect(page.locator("main")).to_contain_text(expected)


def test_a_plant_is_entered_in_four_grids(page_of):
    page = page_of("planner")
    page.goto(reverse("processes"))
    paste(page, "Edit as a grid", "AX\tInserción axial\t1\r\nRD\tRadial\t2\r\n")
    save(page, "2 rows are saved")

    paste(
        page, "Add the machines", "A1\tinsercion axial\tVCD\t4,5\t3\t60\t10\t1\t4\nR1\tRX\t\tfast"
    )
    page.get_by_role("button", name="Copy row").first.click()
    page.keyboard.type("A2")
    save(page, "Nothing was saved")
    expect(page.locator("#grid tbody tr").nth(2)).to_contain_text("There is no process “RX”")
    assert not Machine.objects.exists()
    assert_accessible(page)
    page.locator("[name=process]").nth(2).evaluate(PASTE, "RD\t\t2\t3\t40\t10\t1")
    save(page, "3 rows are saved")

    paste(page, "Add the boards", 'X\tMain\t20\t"AX,R1,10\nRD,C1,4"')
    save(page, "1 row is saved")
    page.get_by_role("link", name="Add the first orders").click()
    paste(page, "Add the shifts", "Day\tlun-vie\t7:00\t4:30 PM")
    save(page, "1 row is saved")

    plant = stored_plant()
    assert [(m.code, m.process, m.insertions_per_second) for m in plant.machines] == [
        ("A1", "AX", 4.5),
        ("A2", "AX", 4.5),
        ("R1", "RD", 2),
    ]
    assert plant.route("X") == ["AX", "RD"]
    assert (plant.shifts[0].days, plant.shifts[0].end) == ((0, 1, 2, 3, 4), time(16, 30))

    expect(page.locator("#next-step")).to_be_visible()
    add_order("O1")
    expect(page.locator("#next-step")).to_have_count(0)
