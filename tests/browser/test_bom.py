from playwright.sync_api import expect

from plant.selectors.spec import stored_plant
from scheduling.exchange.store import store
from tests.support.browser import assert_accessible
from tests.support.plants import small_plant


def test_a_planner_answers_the_preview_and_stores_two_boards(page_of):
    store(small_plant("AX1 RD1"))
    files = {"X rev B.csv": "R1-R3,1k,Axial\nU1,X9,ACME-17\n", "new.csv": "R1,1k,Axial\n"}
    page = page_of("planner")
    page.goto("/plant/boards/bom/")
    page.get_by_label("Choose or drop files").set_input_files(
        [
            {"name": name, "mimeType": "text/csv", "buffer": f"Ref,Value,Package\n{rows}".encode()}
            for name, rows in files.items()
        ]
    )
    expect(page.locator("#store")).to_be_disabled()
    assert_accessible(page)
    page.get_by_label("ACME-17").select_option("RD")
    expect(page.locator("#store")).to_be_enabled()
    page.get_by_label("Boards in a rack").fill("25")
    page.locator("#store").click()
    expect(page.get_by_role("status").filter(has_text="Placements stored: X, new.")).to_be_visible()
    boards = stored_plant().board
    assert boards["X"].placements == {"AX": {"1k Axial": 3}, "RD": {"X9 ACME-17": 1}}
    assert boards["new"].rack_size == 25
