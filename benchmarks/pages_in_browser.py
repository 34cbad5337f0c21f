"""The part of `benchmarks.pages` that is measured in Chromium."""

import shutil
import statistics
import time
from collections.abc import Iterable, Iterator
from contextlib import closing

from django.core.cache import cache
from django.utils import timezone
from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.pages_bare_tab import BareTab

MONTH = "/schedule/?scale=month"
# Times end when the browser has painted, which is after the next animation frame.
PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
NOTE_FIRST_PAINT = f"""window.usableAt = new Promise((usable) => {{
  document.addEventListener("chart-loaded", async () => {{
    await {PAINTED};
    usable(performance.now());
  }});
}})"""
# Between opening a tab, or a page, and asking for the Gantt.
PAUSE_SECONDS = 2
WIDTH, HEIGHT = 1440, 900
PRESS = f"""async (selector) => {{
  const began = performance.now();
  document.querySelector(selector).click();
  await {PAINTED};
  return performance.now() - began;
}}"""
DATA_BYTES = """() => performance.getEntriesByType("resource")
  .find(({ name }) => name.includes("/data/")).encodedBodySize"""
REFRESH = """async (count) => {
  const wall = document.querySelector("wall-display");
  for (let done = 0; done < count; done += 1) {
    wall.stamp = "";
    wall.place += 1;
    await wall.refresh();
    if (wall.failing) throw new Error("A refresh failed");
  }
}"""
BOARDS_MADE = 'Number(document.querySelector(".wall-output strong").textContent.replace(/,/g, ""))'
# From the month down to racks, along, and out again.
MOVES = [*["[data-zoom='0.5']"] * 6, "[data-step='1']", "[data-scale=week]", "[data-step='1']"]
MOVES += ["[data-step='-1']", "[data-scale=month]"]


def _print_seconds(what: str, target: str, times: Iterable[float]) -> None:
    times = list(times)
    measured = f"{statistics.median(times):.2f} s; the slowest {max(times):.2f} s"
    print(f"| {what} | {target} | {measured} |", flush=True)


def _usable(tab: BareTab, url: str) -> float:
    """From the start of the navigation to the first paint of the chart."""
    cache.clear()
    tab.send("Page.navigate", url=url + MONTH)
    return float(tab.value_of("window.usableAt")) / 1000


def _visits(browser: Browser, url: str, cookie: dict[str, str], repeats: int) -> None:
    def visits(number: int, after: str | None = None) -> list[float]:
        with closing(BareTab(browser)) as tab:
            screen = {"width": WIDTH, "height": HEIGHT, "deviceScaleFactor": 1, "mobile": False}
            tab.send("Emulation.setDeviceMetricsOverride", **screen)
            tab.send("Network.setCookie", **cookie)
            tab.send("Page.enable")
            tab.send("Page.addScriptToEvaluateOnNewDocument", source=NOTE_FIRST_PAINT)
            if after:
                tab.send("Page.navigate", url=url + after)
            time.sleep(PAUSE_SECONDS)
            return [_usable(tab, url) for _ in range(number)]

    usable = "month's Gantt usable"
    print(f"| {usable}, browser and server just started | 1.5 s | {visits(1)[0]:.2f} s |")
    for name, after in (("empty browser cache", None), ("first time, from the overview", "/")):
        _print_seconds(f"{usable}, {name}", "1.5 s", (visits(1, after)[0] for _ in range(repeats)))
    _print_seconds(f"{usable}, later visits", "1.5 s", visits(1 + repeats)[1:])


def _gantt(page: Page, repeats: int) -> None:
    page.goto(MONTH)
    page.wait_for_selector("plan-gantt[plan]")
    print(f"| its data, compressed | 500 kB | {page.evaluate(DATA_BYTES) / 1000:.0f} kB |")
    rounds = [[page.evaluate(PRESS, move) for move in MOVES] for _ in range(repeats)]
    times = [statistics.median(each) for each in zip(*rounds, strict=True)]
    measured = f"{statistics.median(times):.0f} ms; the slowest step {max(times):.0f} ms"
    print(f"| zoom and pan | 200 ms | {measured} |", flush=True)
    page.close()


def _change_shown(page: Page, down: bool) -> tuple[float, float]:
    """Seconds until the wall shows that a machine is down or up, and then the plan for that."""
    from plant.models import Machine
    from plant.services import downtime
    from scheduling.models import Plan
    from scheduling.runs.worker import work

    machine, began = Machine.objects.latest("pk"), time.perf_counter()
    if down:
        downtime.break_down(machine, "Jam", None, None)
    else:
        downtime.bring_up(machine, None)
    row = f".wall-row.down[data-machine='{machine.code}']"
    page.wait_for_selector(row, state="attached" if down else "detached")
    edit = time.perf_counter() - began
    work(0)
    plan = Plan.objects.all()[0]
    page.wait_for_selector(f"plan-gantt[plan='{plan.pk}']")
    return edit, (timezone.now() - plan.published_at).total_seconds()


def _events_shown(page: Page, repeats: int) -> Iterator[float]:
    """Seconds from a tap at a station of the last process until the wall counts the rack."""
    from plant.models import Machine
    from scheduling.models import Plan
    from scheduling.runs.worker import work
    from scheduling.services.station import issue_link

    machine = Machine.objects.order_by("-process__position", "pk")[0]
    station = f"/station/{issue_link(machine, 'Benchmark', None)}/"
    work(0)
    runs = page.request.post(station, data={"taps": []}).json()["machine"]["runs"]
    racks = [
        {"order": each["order"], "board": each["board"]} for each in runs for _ in each["racks"]
    ]
    page.wait_for_selector(f"plan-gantt[plan='{Plan.objects.all()[0].pk}']")
    for number, rack in enumerate(racks[:repeats]):
        made, began = page.evaluate(BOARDS_MADE), time.perf_counter()
        tap = {"id": f"wall-{number}", "at": int(timezone.now().timestamp()), "kind": "rack"}
        answer = page.request.post(station, data={"taps": [tap | rack]}).json()
        assert not answer["problems"], answer["problems"]
        page.wait_for_function(f"() => {BOARDS_MADE} > {made}")
        yield time.perf_counter() - began


def _memory(page: Page) -> str:
    session = page.context.new_cdp_session(page)
    session.send("HeapProfiler.collectGarbage")
    heap = session.send("Runtime.getHeapUsage")["usedSize"]
    dom = session.send("Memory.getDOMCounters")
    return f"{heap / 1e6:.1f} MB, {dom['nodes']:,} nodes, {dom['jsEventListeners']} listeners"


def _wall(page: Page, repeats: int, refreshes: int) -> None:
    page.set_viewport_size({"width": 1920, "height": 1080})
    page.goto("/display/")
    page.wait_for_selector("plan-gantt[plan]")
    # Each edit follows a poll at once, which is when it waits longest for the next.
    edits, plans = zip(*(_change_shown(page, n % 2 == 0) for n in range(repeats)), strict=True)
    _print_seconds("the wall shows a saved breakdown or repair", "5 s", edits)
    _print_seconds("the wall shows a published plan", "5 s", plans)
    _print_seconds("the wall shows an event", "5 s", _events_shown(page, repeats))
    done = 0
    for mark in (refreshes // 10, refreshes // 2, refreshes):
        page.evaluate(REFRESH, mark - done)
        done = mark
        print(f"| wall's memory after {mark:,} refreshes | flat | {_memory(page)} |", flush=True)


def report(url: str, cookie: tuple[str, str], repeats: int, refreshes: int) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--no-proxy-server"]
        )
        session = {"name": cookie[0], "value": cookie[1], "url": url}
        _visits(browser, url, session, repeats)
        context = browser.new_context(base_url=url, viewport={"width": WIDTH, "height": HEIGHT})
        context.add_cookies([{"name": cookie[0], "value": cookie[1], "url": url}])
        _gantt(context.new_page(), repeats)
        _wall(context.new_page(), repeats, refreshes)
