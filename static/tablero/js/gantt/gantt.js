// <plan-gantt>, whose markup is templates/partials/gantt.html.
//
// Events, which bubble: `chart-loaded`; `gantt-select` { run, extras }, where `extras` is an empty
// element of the details panel; and, for runs that `canMove` accepts, `gantt-drag` { run } and
// `gantt-drop` { run, machine, start }.

import { TimeChart } from "../charts/chart.js";
import { fitted } from "../charts/timeline.js";
import { element } from "../dom.js";
import { ganttTraces, showsRacks } from "./bars.js";
import { baselineTip, colourKey, downtimeTip, fillPanel, runTip, spoken } from "./details.js";
import { listen, runAt } from "./handling.js";
import { counterpart, least, overlaps, unpackBaseline, unpackRuns } from "./plan.js";
import { barOf, byLot, byMachine, byOrder, stripOf } from "./rows.js";

/** A text without its case and accents, for searching. */
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

class PlanGantt extends TimeChart {
  runs = [];
  baseline = [];
  selected = null;
  marks = [];
  takesArrows = true;
  #lit = null;

  connectedCallback() {
    super.connectedCallback();
    this.panel = this.querySelector(".gantt-panel");
    this.outline = element("div", { class: "gantt-outline", hidden: "" });
    this.timeline.area.append(this.outline);
    if (!this.hasAttribute("still")) listen(this);
  }

  /** Whether a run may be dragged. A page that lets runs be moved replaces this. */
  canMove() {
    return false;
  }

  /** Fades the runs that fail `lit`, and draws `marks` ({ machine, start, end, colour }) over rows. */
  highlight(lit = null, marks = []) {
    this.#lit = lit;
    this.marks = marks;
    return this.draw();
  }

  /** Highlights the rows of the machines with these codes. Null removes the highlight. */
  markMachines(codes) {
    this.markedMachines = codes;
    return this.draw();
  }

  async select(run, { reveal = false } = {}) {
    if ((run ?? null) === this.selected) return;
    this.#setSelected(run);
    const [from, to] = this.range;
    if (run && reveal && !overlaps(run, from, to)) this.moved([run.start - (to - from) / 4, run.start + (3 * (to - from)) / 4]);
    else await this.draw();
    if (run && reveal) this.outline.scrollIntoView({ block: "nearest" });
  }

  dismiss() {
    this.select(null);
    this.timeline.area.focus({ preventScroll: true });
  }

  #setSelected(run) {
    this.selected = run ?? null;
    const named = run ? [run.order.number, run.board, run.machine.code] : ["", "", ""];
    [this.choices.lot, this.choices.board, this.choices.on] = named;
    this.panel.hidden = !run;
    this.querySelector("[aria-live]").textContent = run ? spoken(run) : "";
    this.emit("gantt-select", { run: this.selected, extras: run ? fillPanel(this, run) : null });
  }

  read(data) {
    this.runs = unpackRuns(data);
    this.baseline = unpackBaseline(data);
    // With no TV models there are no families, so each board has a colour instead.
    const byBoard = data.orders.every((order) => order.family === null);
    this.boardColours = byBoard ? new Map(data.boards.map((board, index) => [board, index])) : null;
    this.querySelector("[data-choice=colour] [value=family]")?.replaceChildren(byBoard ? gettext("Colour by board") : gettext("Colour by family"));
    this.fillChoice("process", data.processes.map(({ code, name }) => [code, name]));
    this.fillChoice("family", data.families.map((family) => [family, family]));
    if (this.selected) this.#setSelected(counterpart(this.runs, this.selected));
    else if (this.choices.lot) this.#setSelected(this.#runInAddress());
  }

  #runInAddress() {
    const { lot, board, on } = this.choices;
    const named = this.runs.filter((run) => run.order.number === lot && run.board === board);
    return least(named, (run) => (run.machine.code === on ? 0 : 2) + (this.range && overlaps(run, ...this.range) ? 0 : 1));
  }

  /** Returns the test of whether an order passes the filters. */
  orderFilter() {
    const { family } = this.choices;
    const text = folded(this.choices.order ?? "");
    const exact = text && this.data.orders.some(({ number }) => folded(number) === text);
    const named = ({ number }) => !text || (exact ? folded(number) === text : folded(number).includes(text));
    return (order) => (!family || this.data.families[order.family] === family) && named(order);
  }

  #filtered() {
    const machines = new Set(this.machinesShown());
    const orders = new Set(this.data.orders.filter(this.orderFilter()));
    return this.runs.filter((run) => orders.has(run.order) && machines.has(run.machine));
  }

  firstWindow() {
    return this.selected ? this.calendar.window("day", this.selected.start) : super.firstWindow();
  }

  whole() {
    const runs = this.#filtered();
    if (!runs.length) return this.calendar.window("day", this.data.focus);
    return fitted([least(runs, (run) => run.setupStart).setupStart, least(runs, (run) => -run.leave).leave]);
  }

  rows() {
    const runs = this.#filtered();
    this.#explainEmptiness(runs);
    return ({ order: byOrder, lot: byLot }[this.choices.by] ?? byMachine)(this, runs);
  }

  #explainEmptiness(runs) {
    if (this.hasAttribute("still") || runs.some((run) => overlaps(run, ...this.range))) return this.say();
    if (!runs.length) return this.say(this.runs.length ? gettext("No work matches these filters.") : gettext("No work is planned."));
    const [from] = this.range;
    const nearest = least(runs, (run) => (run.start > from ? run.start - from : 1e9 + from - run.start));
    const button = element("button", { type: "button", class: "button small" }, gettext("Go to the nearest work"));
    button.addEventListener("click", () => this.moved(this.calendar.window(this.scale ?? "day", nearest.start)));
    return this.say(gettext("No work in this window."), button);
  }

  isLit(run) {
    if (this.selected && !this.markedMachines) return run.lot === this.selected.lot;
    return this.#lit?.(run) ?? true;
  }

  traces(view) {
    this.querySelector(".legend-colours")?.replaceChildren(...colourKey(this));
    this.querySelector(".legend-due")?.toggleAttribute("hidden", !this.timeline.rows.some((row) => row.order));
    this.querySelector(".legend-baseline")?.toggleAttribute("hidden", !this.timeline.rows.some((row) => row.baseline));
    this.#placeOutline();
    return ganttTraces(this, view);
  }

  #placeOutline() {
    const { selected: run, timeline, outline } = this;
    const row = run && timeline.rows.find(({ runs }) => runs?.includes(run));
    outline.hidden = !row || !overlaps(run, ...this.range);
    if (outline.hidden) return;
    const [top, bottom] = barOf(row, run);
    const [left, right] = [Math.max(timeline.x(run.setupStart), 0), Math.min(timeline.x(run.leave), timeline.width)];
    Object.assign(outline.style, { left: `${left}px`, width: `${right - left}px`, top: `${top}px`, height: `${bottom - top}px` });
    outline.classList.toggle("movable", this.canMove(run) && !row.order);
    this.panel.classList.toggle("left", left > timeline.width - 400);
  }

  downtimeOf(machine) {
    return this.data.downtime.filter((stop) => stop.machine === machine?.code);
  }

  /** The part of a span that is in shift time and outside the machine's downtime. */
  workingSeconds(machine, start, end) {
    const stops = [...this.calendar.offShift(start, end, machine.code), ...this.downtimeOf(machine).map((stop) => [stop.start, stop.end ?? end])];
    let [total, at] = [0, start];
    for (const [from, to] of stops.sort(([a], [b]) => a - b)) {
      total += Math.max(0, Math.min(from, end) - at);
      at = Math.max(at, to);
    }
    return total + Math.max(0, end - at);
  }

  describe(point) {
    const { row, moment } = point;
    const planned = row?.baseline?.find((run) => point.y <= stripOf(row)[1] && run.setupStart <= moment && moment < run.end);
    if (planned) return baselineTip(planned);
    const stop = this.downtimeOf(row?.machine).find(({ start, end }) => start <= moment && moment < (end ?? Infinity));
    if (stop) return downtimeTip(row.machine, stop);
    const run = runAt(point);
    const rack = run && showsRacks(this.range) && run.racks.find(({ start, leave }) => start <= moment && moment < leave);
    return run && runTip(this, run, rack);
  }
}

customElements.define("plan-gantt", PlanGantt);
