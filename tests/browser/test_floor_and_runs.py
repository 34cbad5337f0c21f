import pytest
from django.urls import reverse
from playwright.sync_api import expect

from scheduling.models import Order, Report
from scheduling.runs.worker import work
from tests.support.browser import assert_accessible
from tests.support.living import Clock, planned, stored
from tests.support.plants import at, order, small_plant


def test_a_count_starts_a_run_whose_page_follows_it(monkeypatch, transactional_db, page_of):
    clock = Clock(monkeypatch)
    orders = [order(f"O{n}", quantity=30, due=at(50 + n)) for n in range(1, 5)]
    planned(small_plant("A1 B1", {"X": {"A": 60, "B": 600}}, orders, buffer_racks=1))
    clock.advance(minutes=35)
    page = page_of("planner")

    page.goto(reverse("floor"))
    assert_accessible(page)
    page.locator(".tile", has_text="O1").click()
    page.get_by_label("Process").select_option("B")
    page.get_by_label("How many").fill("3")
    page.get_by_role("button", name="Record").click()
    expect(page.locator("#racks")).to_contain_text("Boards done: 30 (assumed: 0)")
    assert_accessible(page)

    page.goto(reverse("runs"))
    page.get_by_role("row").filter(has_text="Floor report").get_by_role("link").click()
    expect(page.locator("#run")).to_contain_text("Queued")
    work(500)
    expect(page.locator("#run")).to_contain_text("Done")
    expect(page.locator("#convergence-chart .legend")).to_contain_text("Lower bound")
    expect(page.get_by_role("button", name="Cancel the replan")).to_be_hidden()
    assert_accessible(page)
    assert stored().state == "done"


@pytest.mark.parametrize("gesture", ["double click", "two submissions"])
def test_scrap_that_is_sent_twice_is_recorded_once(gesture, monkeypatch, transactional_db, page_of):
    clock = Clock(monkeypatch)
    planned(small_plant("A1 B1", {"X": {"A": 60, "B": 600}}, [order("O1", quantity=30)]))
    clock.advance(minutes=35)
    page, posts = page_of("planner"), []
    page.goto(reverse("floor-order", args=[Order.objects.get().pk]) + "?process=A&what=scrap")
    page.get_by_label("How many").fill("3")
    page.on("request", lambda request: request.method == "POST" and posts.append(request))
    record = page.get_by_role("button", name="Record")

    if gesture == "double click":
        record.dblclick(delay=20)
    else:
        record.evaluate("""async (button) => {
          button.click();
          await new Promise((resume) => setTimeout(resume, 20));
          button.click();
        }""")

    expect(page.get_by_text("Recorded.")).to_be_visible()
    assert len(posts) == 1
    assert [report.boards for report in Report.objects.all()] == [3]
