// The wall display: it polls the server, turns its pages, and warns when it is no longer live.

import { fill, parseHtml } from "./dom.js";
import "./gantt/gantt.js";
import { clock, day, duration, now, setNow } from "./time.js";

const POLL_MS = 2000;
const TIMEOUT_MS = 6000;
const PAGE_MS = 10000;
// The page for the whole plant returns after this many other pages.
const PAGES_BETWEEN = 2;
// One failed poll does not raise the alarm.
const PATIENCE_SECONDS = 5;

class WallDisplay extends HTMLElement {
  /** The place in the cycle of pages. */
  place = 0;
  plantVisits = 0;
  stamp = "";
  heardAt = now();

  async connectedCallback() {
    this.gantt = this.querySelector("plan-gantt");
    this.content = this.querySelector(".wall-content");
    addEventListener("resize", () => this.showPage());
    addEventListener("keydown", ({ key }) => this.steer(key));
    this.addEventListener("click", ({ target }) => {
      if (target.matches(".wall-tab")) this.open(target.dataset.page);
    });
    this.keepTurning(true);
    setInterval(() => this.tick(), 1000);
    for (;;) {
      await this.refresh();
      await new Promise((resume) => { setTimeout(resume, POLL_MS); });
    }
  }

  async refresh() {
    try {
      const response = await fetch(location.href, {
        headers: { "X-Live": this.stamp || "first" }, signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      this.refused = response.redirected || [403, 404].includes(response.status);
      if (!response.ok || this.refused) throw new Error(`The server answered ${response.status}`);
      if (response.status !== 204) await this.take(await response.json());
      setNow(Number(response.headers.get("X-Now")));
      this.heardAt = now();
      this.failing = false;
    } catch {
      this.failing = true;
    }
    this.tick();
  }

  async take({ stamp, html, gantt, window, zone }) {
    if (zone !== document.documentElement.dataset.zone) location.reload();
    const focused = document.activeElement.id;
    this.content.replaceChildren(...parseHtml(html).body.childNodes);
    document.getElementById(focused)?.focus();
    this.gantt.range = window;
    this.#layOut();
    await this.gantt.setData(gantt);
    this.stamp = stamp;
  }

  /** The arrow keys turn the pages, and the space bar pauses or resumes the automatic turning. */
  steer(key) {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (step) this.open(this.pages.at((this.pages.indexOf(this.cycle[this.place]) + step) % this.pages.length));
    if (key === " " && document.activeElement === document.body) this.keepTurning(!this.turner);
  }

  keepTurning(on) {
    clearInterval(this.turner);
    this.turner = on ? setInterval(() => this.goTo(this.place + 1), PAGE_MS) : null;
  }

  /** Shows a page that a person chose, for its full time. */
  open(page) {
    this.keepTurning(Boolean(this.turner));
    return this.goTo(Math.max(this.cycle.indexOf(page), 0));
  }

  goTo(place) {
    this.place = place % (this.cycle.length || 1);
    if (this.cycle[this.place] === "plant") this.plantVisits += 1;
    return this.showPage();
  }

  get pages() {
    return [...this.querySelectorAll(".wall-page")].map((page) => page.dataset.page);
  }

  /** The pages in the order in which they are shown. */
  get cycle() {
    const [first, ...others] = this.pages;
    if (first !== "plant" || !others.length) return this.pages;
    return others.flatMap((page, index) => (index % PAGES_BETWEEN ? [page] : [first, page]));
  }

  showPage() {
    this.#layOut();
    return this.gantt.draw();
  }

  #layOut() {
    this.place %= this.cycle.length || 1;
    const page = this.cycle[this.place];
    for (const part of this.querySelectorAll("[data-page]")) part.classList.toggle("shown", part.dataset.page === page);
    for (const tab of this.querySelectorAll(".wall-tab")) tab.setAttribute("aria-pressed", tab.dataset.page === page);
    const turns = this.querySelectorAll("[data-turn]");
    turns.forEach((part, index) => { part.hidden = index !== this.plantVisits % turns.length; });
    const rows = [...this.querySelectorAll(".wall-page.shown [data-machine]")];
    this.gantt.hidden = !rows.length;
    this.gantt.only = rows.map((row) => row.dataset.machine);
    this.gantt.rowHeight = rows[0]?.getBoundingClientRect().height;
  }

  tick() {
    this.querySelector(".wall-clock")?.replaceChildren(clock(now()));
    this.querySelector(".wall-date")?.replaceChildren(day(now()));
    const age = now() - this.heardAt;
    const lost = this.refused || (this.failing && age > PATIENCE_SECONDS);
    const alarm = this.querySelector(".wall-lost");
    this.classList.toggle("lost", Boolean(lost));
    this.classList.toggle("refused", Boolean(this.refused));
    alarm.hidden = !lost;
    if (!lost) return;
    alarm.textContent = this.refused
      ? gettext("This screen's access has ended. Open a new display link, or sign in again.")
      : fill(gettext("No answer from the server. What you see is %(age)s old."), { age: duration(age) });
  }
}

customElements.define("wall-display", WallDisplay);
