// What the Gantt and the WIP chart share: loading, the time window and its buttons, the choices
// in the toolbar, and keeping all of those in the address.

import { element } from "../dom.js";
import { fetchLive } from "../live.js";
import { between, fromText, now, toText } from "../time.js";
import { Calendar } from "./calendar.js";
import { Timeline, fitted, zoomed } from "./timeline.js";

const RETRY_MS = 5000;
// Pages run this before Plotly, so that the data is fetched while Plotly's five megabytes are parsed.
const scriptsHaveRun = window.Plotly ? null : new Promise((resume) => { document.addEventListener("DOMContentLoaded", resume); });

/**
 * A subclass gives `read(data)`, `rows()`, `traces(view)` and `describe(point)`.
 * Attributes: `src`; `live` to follow new plans; `addressed` to keep the view in the address;
 * `linked` to share the window with charts of the same value; `scale` (shift, day, week, month or
 * all) to start at; `still` to take no input; and `data-NAME` for each choice.
 */
export class TimeChart extends HTMLElement {
  range = null;
  #loads = 0;

  connectedCallback() {
    this.closing = new AbortController();
    this.choices = { ...this.dataset };
    this.timeline = new Timeline(this.querySelector(".chart-frame"), this, {
      name: this.getAttribute("label"), still: this.hasAttribute("still"),
    });
    if (this.hasAttribute("addressed")) this.#readAddress();
    this.addEventListener("click", (event) => this.#press(event.target.closest("button")?.dataset ?? {}));
    this.addEventListener("input", ({ target }) => {
      if (target.matches("[data-choice]")) this.choose({ [target.dataset.choice]: target.value.trim() });
    });
    if (this.hasAttribute("live")) {
      const { signal } = this.closing;
      document.body.addEventListener("plan-changed", () => this.load(), { signal });
      // Events wait while a run is selected, so that they do not reset the form in its panel.
      document.body.addEventListener("floor-changed", () => this.selected || this.load(), { signal });
    }
    if (this.hasAttribute("src")) this.load();
  }

  disconnectedCallback() {
    this.closing.abort();
    this.timeline.close();
  }

  async load() {
    const ticket = ++this.#loads;
    const url = new URL(this.getAttribute("src"), location);
    if (this.range) url.searchParams.set("at", Math.round(this.range[0]));
    const data = await fetchLive(url).then((response) => response.json()).catch(() => null);
    await scriptsHaveRun;
    if (ticket !== this.#loads || !this.isConnected) return;
    if (data) {
      await this.setData(data);
    } else {
      this.say(gettext("The chart could not be loaded. Trying again…"));
      setTimeout(() => ticket === this.#loads && this.load(), RETRY_MS);
    }
  }

  async setData(data) {
    this.data = data;
    this.calendar = new Calendar(data.calendar);
    this.read(data);
    this.range ??= this.firstWindow();
    await this.draw();
    this.setAttribute("plan", data.plan ?? "");
    this.emit("chart-loaded");
  }

  firstWindow() {
    const scale = this.getAttribute("scale") || "day";
    return scale === "all" ? this.whole() : this.calendar.window(scale, this.data.focus);
  }

  /** Shift, day, week or month, if the window is exactly one. */
  get scale() {
    return this.calendar.scaleOf(this.range, this.getAttribute("scale"));
  }

  whole() {
    return fitted(this.data.extent);
  }

  emit(name, detail = {}) {
    this.dispatchEvent(new CustomEvent(name, { bubbles: true, detail }));
  }

  /** Puts a line of text over the chart, or takes it away. */
  say(...content) {
    const note = this.querySelector(".chart-note");
    note.replaceChildren(...content);
    note.hidden = !content.length;
  }

  fillChoice(name, options) {
    const select = this.querySelector(`select[data-choice=${name}]`);
    select?.replaceChildren(select.options[0], ...options.map(([value, label]) => element("option", { value }, label)));
  }

  choose(choices) {
    Object.assign(this.choices, choices);
    return this.draw();
  }

  /** Shows a window, given in seconds since the epoch. */
  show(range) {
    this.range = range;
    const covers = this.data?.covers;
    if (covers && this.hasAttribute("src") && (range[0] < covers[0] || range[1] > covers[1])) this.load();
    return this.draw();
  }

  moved(range) {
    const group = this.getAttribute("linked");
    const charts = group ? document.querySelectorAll(`[linked="${CSS.escape(group)}"]`) : [this];
    for (const chart of charts) chart.show(range);
  }

  resized() {
    this.draw();
  }

  async draw() {
    if (!this.data) return;
    this.timeline.setRows(this.rows());
    this.#showChoices();
    if (this.hasAttribute("addressed")) this.writeAddress();
    await this.timeline.draw(this.range);
  }

  #press({ scale, step, zoom, choice, value }) {
    if (!this.data) return;
    const [from, to] = this.range;
    const anchor = from <= now() && now() < to ? now() : from;
    if (scale && scale !== "now") this.setAttribute("scale", scale);
    if (scale === "all") this.moved(this.whole());
    else if (scale === "now") this.moved(this.#aroundNow());
    else if (scale) this.moved(this.calendar.window(scale, anchor));
    else if (step) this.moved(this.calendar.step(this.range, Number(step), this.scale));
    else if (zoom) this.moved(zoomed(this.range, Number(zoom)));
    else if (choice) this.choose({ [choice]: value });
  }

  #aroundNow() {
    const { scale } = this;
    const span = this.range[1] - this.range[0];
    return scale ? this.calendar.window(scale, now()) : [now() - span / 4, now() + (3 * span) / 4];
  }

  #showChoices() {
    const { scale } = this;
    for (const button of this.querySelectorAll("[data-scale][aria-pressed]")) {
      button.setAttribute("aria-pressed", button.dataset.scale === scale);
    }
    for (const control of this.querySelectorAll("[data-choice]")) {
      const chosen = this.choices[control.dataset.choice] ?? "";
      if (control.matches("button")) control.setAttribute("aria-pressed", control.dataset.value === chosen);
      else if (control.value.trim() !== chosen) control.value = chosen;
    }
    this.querySelector(".chart-window")?.replaceChildren(between(...this.range));
  }

  #readAddress() {
    const query = new URLSearchParams(location.search);
    for (const name of Object.keys(this.choices)) this.choices[name] = query.get(name) ?? this.choices[name];
    const [from, to] = [fromText(query.get("from")), fromText(query.get("to"))];
    if (from && to > from) this.range = zoomed([from, to], 1);
    if (["shift", "day", "week", "month", "all"].includes(query.get("scale"))) this.setAttribute("scale", query.get("scale"));
  }

  writeAddress() {
    const window = new URLSearchParams({ from: toText(this.range[0]), to: toText(this.range[1]) });
    const query = new URLSearchParams(window);
    for (const [name, value] of Object.entries(this.choices)) {
      if (value !== this.dataset[name]) query.set(name, value);
    }
    history.replaceState(null, "", `?${String(query).replaceAll("%3A", ":")}`);
    const paths = [...document.querySelectorAll("a[data-same-window]")].map((link) => link.pathname);
    for (const link of document.querySelectorAll("a[data-same-window], .nav-link[href]")) {
      if (paths.includes(link.pathname)) link.search = window;
    }
  }

  /** One row for each machine, under a heading for its process. */
  machineRows(machines, height, more = () => ({})) {
    return machines.flatMap((machine, index) => {
      const row = { label: machine.code, url: machine.url, machine, height, ...more(machine) };
      if (this.hasAttribute("still") || this.choices.machine || machines[index - 1]?.process === machine.process) return [row];
      return [{ label: this.data.processes[machine.process].name, heading: true, height: 22 }, row];
    });
  }

  /** The machines of the chosen process, or those whose codes `only` lists. */
  machinesShown() {
    const { process, machine } = this.choices;
    const { machines, processes } = this.data;
    const only = this.only ?? (machine && [machine]);
    return machines.filter((each) => (!process || processes[each.process].code === process) && (!only || only.includes(each.code)));
  }
}
