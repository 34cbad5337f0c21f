// <plan-crews>: how many setups each crew has under way, on the time window of the linked Gantt.
// Its data is made in scheduling/selectors/crews.py.

import { TimeChart } from "../charts/chart.js";
import { Boxes, offShiftTrace } from "../charts/traces.js";
import { element, facts, fill } from "../dom.js";
import { dayAndClock, number } from "../time.js";

const ROW_HEIGHT = 52;
const HEADROOM = 8;

/** The steps of a crew that overlap a window, each as { start, end, busy, size }. */
function stepsWithin({ steps }, from, to) {
  return steps.slice(0, -1)
    .map(([start, busy, size], index) => ({ start, end: steps[index + 1][0], busy, size }))
    .filter(({ start, end }) => end > from && start < to);
}

class PlanCrews extends TimeChart {
  connectedCallback() {
    super.connectedCallback();
    // The Gantt chooses its first window when its own data arrives, which may be later.
    document.addEventListener("chart-loaded", ({ target }) => {
      if (target === this.#gantt) this.show(target.range);
    }, { signal: this.closing.signal });
  }

  get #gantt() {
    return document.querySelector(`plan-gantt[linked="${CSS.escape(this.getAttribute("linked"))}"]`);
  }

  firstWindow() {
    return this.#gantt?.range ?? super.firstWindow();
  }

  read() {
    this.say();
  }

  rows() {
    return this.data.crews.map((crew) => {
      const peak = Math.max(0, ...stepsWithin(crew, ...this.range).map(({ busy }) => busy));
      return { crew, label: crew.name, height: ROW_HEIGHT, note: fill(gettext("peak %(peak)s"), { peak: number(peak) }) };
    });
  }

  traces(view) {
    const [some, all] = [new Boxes(), new Boxes()];
    const sizes = { type: "scatter", mode: "lines", name: "size", line: { color: view.colour("setup"), width: 1, dash: "2px,3px" }, x: [], y: [] };
    for (const { crew, top, height } of this.timeline.rows) {
      const [floor, each] = [top + height - 1, (height - HEADROOM) / crew.most];
      for (const { start, end, busy, size } of stepsWithin(crew, view.from, view.to)) {
        if (busy) (busy >= size ? all : some).add(start, end, floor - busy * each, floor);
        sizes.x.push(start, end);
        sizes.y.push(floor - size * each, floor - size * each);
      }
      sizes.x.push(null);
      sizes.y.push(null);
    }
    return [some.trace("busy", view.colour("family-0")), all.trace("full", view.colour("full")), sizes, offShiftTrace(this.calendar, this.timeline.rows, view)];
  }

  describe({ row, moment }) {
    const [step] = row ? stepsWithin(row.crew, moment, moment + 1) : [];
    if (!step) return null;
    return [
      element("strong", {}, `${row.crew.name} · ${dayAndClock(moment)}`),
      facts([
        [gettext("Processes"), row.crew.processes.join(", ")],
        [gettext("Setups under way"), number(step.busy)],
        [gettext("People"), number(step.size)],
      ]),
    ];
  }
}

customElements.define("plan-crews", PlanCrews);
