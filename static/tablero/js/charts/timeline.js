// Rows against time: the frame that the Gantt and the WIP charts draw in.

import { element } from "../dom.js";
import { DAY, now } from "../time.js";
import { drawAxis } from "./axis.js";
import { gridTrace, paint } from "./traces.js";

const SHORTEST = 1200;
const LONGEST = 62 * DAY;
const FIT_MARGIN = 1.05;
const NOW_MOVES_MS = 20000;

export function zoomed([from, to], factor, around = (from + to) / 2) {
  const span = Math.min(LONGEST, Math.max(SHORTEST, (to - from) * factor));
  const start = around - ((around - from) / (to - from)) * span;
  return [start, start + span];
}

/** The window around some work or, if that is too long for one, around its beginning. */
export const fitted = ([from, to]) => zoomed([from, Math.min(to, from + LONGEST / FIT_MARGIN)], FIT_MARGIN);

function rowLabel({ label, note, url, heading, height, tone }) {
  const name = element(url ? "a" : "span", { href: url, title: label }, label);
  const classes = ["timeline-row", heading && "heading", tone].filter(Boolean).join(" ");
  return element("div", { class: classes, style: `height:${height}px` }, name, note && element("small", {}, note));
}

export class Timeline {
  rows = [];
  range = null;
  #rowsKey = "";
  #width = 0;
  #drawnWidth = 0;
  #colours = {};

  /**
   * `chart` provides `traces(view)` and `describe(point)`. Its `moved(range)` is called when the user
   * pans or zooms, and its `resized()` when the size changes. A `still` timeline takes no input.
   */
  constructor(host, chart, { name, still = false }) {
    this.chart = chart;
    this.still = still;
    this.axis = element("div", { class: "timeline-axis", "aria-hidden": "true" });
    this.labels = element("div", { class: "timeline-labels" });
    this.plot = element("div", { "aria-hidden": "true" });
    this.nowLine = element("div", { class: "timeline-now", hidden: "" });
    this.tip = element("div", { class: "timeline-tip", hidden: "" });
    const reach = still ? { role: "img" } : { role: "application", tabindex: 0 };
    this.area = element("div", { class: "timeline-area", "aria-label": name, ...reach }, this.plot, this.nowLine);
    host.append(element("div", { class: "timeline" }, this.axis, this.labels, this.area), this.tip);
    this.resizes = new ResizeObserver(() => {
      this.#width = 0;
      if (this.range && this.width && this.width !== this.#drawnWidth) chart.resized();
    });
    this.resizes.observe(this.area);
    this.ticker = setInterval(() => this.#placeNow(this.range), NOW_MOVES_MS);
    if (!still) this.#listen();
  }

  close() {
    clearInterval(this.ticker);
    this.resizes.disconnect();
    Plotly.purge(this.plot);
  }

  /** The size is cached, because reading it would force a layout in the middle of drawing. */
  get width() {
    return (this.#width ||= this.area.clientWidth);
  }

  /** Each row has a `label` and a `height`, and is given its `top`. */
  setRows(rows) {
    let top = 0;
    for (const row of rows) [row.top, top] = [top, top + row.height];
    this.rows = rows;
    this.height = Math.max(top, 10);
    const key = JSON.stringify(rows.map(({ label, note, height, tone }) => [label, note, height, tone]));
    if (key === this.#rowsKey) return;
    this.labels.replaceChildren(...rows.map(rowLabel));
    [this.#rowsKey, this.#width] = [key, 0];
  }

  x(moment, [from, to] = this.range) {
    return ((moment - from) / (to - from)) * this.width;
  }

  pointAt({ clientX, clientY }) {
    const box = this.area.getBoundingClientRect();
    const [from, to] = this.range;
    const y = clientY - box.top;
    const perPixel = (to - from) / box.width;
    const row = this.rows.find(({ top, height }) => top <= y && y < top + height);
    return { moment: from + (clientX - box.left) * perPixel, y, row, perPixel };
  }

  async draw(range) {
    const first = !this.plot.on;
    const [from, to] = range;
    const [width, height] = [Math.max(this.width, 10), this.height];
    const style = getComputedStyle(this.axis);
    const [em, family] = [parseFloat(style.fontSize), style.fontFamily];
    const colour = (name) => (this.#colours[name] ??= paint(this.area, name));
    // What lies just outside is drawn too, so that there is something to drag into view.
    const margin = this.still ? 0 : Math.min(to - from, 5 * DAY) / 2;
    const view = { range, from: from - margin, to: to + margin, perPixel: (to - from) / width, height, em, colour };
    this.range = range;
    this.#drawnWidth = this.width;
    const grid = gridTrace(drawAxis(this.axis, range, width, em), this.rows, view);
    const traces = [grid, ...this.chart.traces(view)].filter(({ x }) => x.length);
    const layout = {
      width, height, margin: { l: 0, r: 0, t: 0, b: 0, pad: 0 }, showlegend: false, hovermode: false, dragmode: "pan",
      paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)", font: { family },
      xaxis: { visible: false, type: "linear", range: [from, to] },
      yaxis: { visible: false, type: "linear", range: [height, 0], fixedrange: true },
    };
    this.#placeNow(range);
    this.tip.hidden = true;
    const drawing = Plotly.react(this.plot, traces, layout, {
      displayModeBar: false, doubleClick: false, showTips: false, showAxisDragHandles: false, staticPlot: this.still,
    });
    if (first && !this.still) this.#followPanning(em);
    await drawing;
  }

  #placeNow(range) {
    if (!range) return;
    this.nowLine.hidden = now() < range[0] || now() > range[1];
    this.nowLine.style.left = `${this.x(now(), range)}px`;
  }

  #followPanning(em) {
    const rangeIn = (change) => [change["xaxis.range[0]"], change["xaxis.range[1]"]];
    this.plot.on("plotly_relayouting", (change) => {
      this.tip.hidden = true;
      this.area.classList.add("panning");
      drawAxis(this.axis, rangeIn(change), this.width, em);
      this.#placeNow(rangeIn(change));
    });
    this.plot.on("plotly_relayout", (change) => {
      this.area.classList.remove("panning");
      if ("xaxis.range[0]" in change) this.chart.moved(rangeIn(change));
    });
  }

  #listen() {
    this.area.addEventListener("pointermove", (event) => this.#hover(event));
    this.area.addEventListener("pointerleave", () => { this.tip.hidden = true; });
    this.area.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    this.area.addEventListener("keydown", (event) => this.#key(event));
  }

  #hover(event) {
    const content = this.range && !event.buttons && this.chart.describe(this.pointAt(event));
    this.tip.hidden = !content;
    if (!content) return;
    this.tip.replaceChildren(...content);
    const { offsetWidth, offsetHeight } = this.tip;
    const beside = (at, size, room) => Math.max(0, at + size + 24 > room ? at - size - 14 : at + 14);
    this.tip.style.left = `${beside(event.clientX, offsetWidth, innerWidth)}px`;
    this.tip.style.top = `${beside(event.clientY, offsetHeight, innerHeight)}px`;
  }

  /** Without a modifier key, the wheel scrolls the page. Other turns are added up and drawn once a frame. */
  #wheel(event) {
    const sideways = event.shiftKey ? event.deltaX || event.deltaY : Math.abs(event.deltaX) > Math.abs(event.deltaY) && event.deltaX;
    if (!this.range || !(event.ctrlKey || event.metaKey || sideways)) return;
    event.preventDefault();
    const { moment, perPixel } = this.pointAt(event);
    if (!this.wheeled) {
      requestAnimationFrame(() => {
        this.chart.moved(this.wheeled);
        this.wheeled = null;
      });
    }
    const range = this.wheeled ?? this.range;
    this.wheeled = sideways
      ? range.map((edge) => edge + sideways * perPixel)
      : zoomed(range, Math.exp(Math.max(-40, Math.min(40, event.deltaY)) / 120), moment);
  }

  #key(event) {
    if (!this.range || event.ctrlKey || event.metaKey || event.altKey) return;
    const panned = (share) => this.range.map((edge) => edge + share * (this.range[1] - this.range[0]));
    const range = {
      "+": zoomed(this.range, 0.5),
      "=": zoomed(this.range, 0.5),
      "-": zoomed(this.range, 2),
      ...((event.shiftKey || !this.chart.takesArrows) && { ArrowLeft: panned(-0.25), ArrowRight: panned(0.25) }),
    }[event.key];
    if (!range) return;
    event.preventDefault();
    this.chart.moved(range);
  }
}
