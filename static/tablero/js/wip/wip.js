// <plan-wip>: a heat map of the buffers and a step chart for each, on one time window.

import { TimeChart } from "../charts/chart.js";
import { Timeline } from "../charts/timeline.js";
import { Boxes, downtimeTraces, gather, offShiftTrace } from "../charts/traces.js";
import { element, facts, fill } from "../dom.js";
import { dayAndClock, number } from "../time.js";
import { Levels } from "./levels.js";

const CELL_PIXELS = 6;
const HEAT = [[0, "#ffffff"], [0.02, "#f2f6fd"], [0.6, "#a3c0ef"], [1, "#3c68bd"]];

class PlanWip extends TimeChart {
  connectedCallback() {
    super.connectedCallback();
    const frame = this.querySelector(".wip-steps");
    this.steps = new Timeline(frame, {
      traces: (view) => this.#stepTraces(this.steps.rows, view),
      describe: (point) => this.describe(point),
      moved: (range) => this.moved(range),
      resized: () => {},
    }, { name: frame.dataset.label });
    this.timeline.area.addEventListener("click", (event) => {
      const machine = this.data && this.timeline.pointAt(event).row?.machine;
      const index = this.steps.rows.findIndex((row) => machine && row.machine === machine);
      this.steps.labels.children[index]?.scrollIntoView({ block: "center" });
    });
  }

  disconnectedCallback() {
    super.disconnectedCallback();
    this.steps.close();
  }

  read({ machines, buffers, origin, processes }) {
    this.levels = new Map(machines.map((machine, index) => [machine, new Levels(buffers[index], origin)]));
    this.fillChoice("process", processes.map(({ code, name }) => [code, name]));
    this.say(...(buffers.some(({ at }) => at.length) ? [] : [gettext("No rack waits in a buffer in this plan.")]));
  }

  get unit() {
    return this.choices.unit === "boards" ? "boards" : "racks";
  }

  rows() {
    return this.machineRows(this.machinesShown(), 15);
  }

  async draw() {
    await super.draw();
    if (!this.data) return;
    this.steps.setRows(this.machineRows(this.machinesShown(), 58, (machine) => ({ note: this.#scaleInWords(machine) })));
    await this.steps.draw(this.range);
  }

  #scaleInWords(machine) {
    const peak = number(this.levels.get(machine).peak(this.unit, ...this.range));
    if (this.unit === "boards") return fill(gettext("peak %(peak)s"), { peak });
    return fill(gettext("peak %(peak)s of %(capacity)s"), { peak, capacity: machine.buffer ?? "∞" });
  }

  #calendarTraces(rows, view) {
    const headings = new Boxes();
    for (const row of rows) if (row.heading) headings.add(view.from, view.to, row.top, row.top + row.height);
    return [
      { ...offShiftTrace(this.calendar, rows, view), opacity: 0.7 },
      headings.trace("headings", view.colour("surface-2")),
      ...downtimeTraces(this.data.downtime, rows, view).map((trace) => ({ ...trace, opacity: 0.7 })),
    ];
  }

  /** Each cell is the buffer's mean level as a share of its capacity, or of its peak if it has none. */
  traces(view) {
    const { rows } = this.timeline;
    const { from, to } = view;
    const count = Math.ceil((to - from) / view.perPixel / CELL_PIXELS);
    const shares = ({ machine }) => {
      if (!machine) return new Array(count).fill(null);
      const levels = this.levels.get(machine);
      const full = machine.buffer ?? levels.peak("racks", ...view.range);
      return levels.means("racks", from, to, count).map((mean) => (full ? mean / full : 0));
    };
    const heat = {
      type: "heatmap", name: "fill", zmin: 0, zmax: 1, colorscale: HEAT, showscale: false, z: rows.map(shares),
      x: rows.length ? Array.from({ length: count + 1 }, (_, edge) => from + ((to - from) * edge) / count) : [],
      y: [...rows.map(({ top }) => top), view.height],
    };
    return [heat, ...this.#calendarTraces(rows, view)];
  }

  #stepTraces(rows, view) {
    const { from, to, perPixel, colour } = view;
    const [filled, full, blocked] = [new Boxes(), new Boxes(), new Boxes()];
    const capacity = { type: "scatter", mode: "lines", name: "capacity", line: { color: colour("setup"), width: 1, dash: "2px,3px" }, x: [], y: [] };
    for (const { machine, top, height } of rows.filter((row) => row.machine)) {
      const levels = this.levels.get(machine);
      // Racks hold different numbers of boards, so in boards there is no line, and a full buffer is shaded.
      const limit = this.unit === "racks" ? machine.buffer : null;
      const [floor, room] = [top + height, height - 16];
      const each = room / Math.max(limit ?? 0, levels.peak(this.unit, ...view.range), 1);
      for (const [start, end, level] of levels.outline(this.unit, from, to, 4 * perPixel)) {
        const isFull = limit === null && machine.buffer !== null && levels.peak("racks", start, end) >= machine.buffer;
        if (level) (isFull ? full : filled).add(start, end, floor - Math.min(level * each, room), floor);
      }
      if (limit !== null) {
        const y = Math.round(floor - limit * each) - 0.5;
        capacity.x.push(from, to, null);
        capacity.y.push(y, y, null);
      }
      for (const [start, end] of gather(levels.blockedBetween(from, to), 6 * perPixel)) blocked.add(start, end, top + 8, top + 13);
    }
    return [
      filled.trace("level", colour("family-0")),
      full.trace("full", colour("full")),
      blocked.trace("blocked", colour("blocked")),
      ...this.#calendarTraces(rows, view),
      capacity,
    ];
  }

  describe({ row, moment }) {
    if (!row?.machine) return null;
    const { code, buffer } = row.machine;
    const levels = this.levels.get(row.machine);
    return [
      element("strong", {}, `${code} · ${dayAndClock(moment)}`),
      facts([
        [gettext("Racks"), number(levels.level("racks", moment))],
        [gettext("Capacity"), buffer === null ? gettext("unlimited") : number(buffer)],
        [gettext("Boards"), number(levels.level("boards", moment))],
        [gettext("Machine"), levels.blockedBetween(moment, moment + 1).length && gettext("Blocked")],
      ]),
    ];
  }
}

customElements.define("plan-wip", PlanWip);
