// What the Gantt says in words: its tooltips, the panel of the selected run and the legend.

import { element, facts, fill } from "../dom.js";
import { between, dayAndClock, deadline, duration, number } from "../time.js";
import { familyColour } from "./bars.js";
import { boardsIn } from "./plan.js";

const dueLabels = () => ({ "on-time": gettext("On time"), "at-risk": gettext("At risk"), late: gettext("Late") });
const TONES = { "on-time": "good", "at-risk": "warn", late: "bad" };

const title = (run) => `${run.order.number} · ${run.board}`;

function dueBadge({ dueStatus, due, end }) {
  const text = dueStatus === "late" && end ? fill(gettext("%(duration)s late"), { duration: duration(end - due) }) : dueLabels()[dueStatus];
  return due && element("span", { class: `badge ${TONES[dueStatus]}` }, text);
}

function runFacts(gantt, run) {
  const working = (start, end) => (end > start ? gantt.workingSeconds(run.machine, start, end) : 0);
  const total = (from, to) => run.racks.reduce((sum, rack) => sum + working(rack[from], rack[to]), 0);
  const [setup, blocked] = [total("setupStart", "start"), total("end", "leave")];
  const racks = fill(ngettext("%(boards)s in %(racks)s rack", "%(boards)s in %(racks)s racks", run.racks.length), {
    boards: number(boardsIn(run)), racks: number(run.racks.length),
  });
  return [
    [gettext("Machine"), run.machine.code + (run.pinned ? ` · ${gettext("pinned")}` : "")],
    [gettext("Run"), between(run.start, run.end)],
    [gettext("Boards"), racks],
    [gettext("Setup"), setup && duration(setup)],
    [gettext("Blocked"), blocked && duration(blocked)],
    [gettext("Item"), run.order.item],
    [gettext("Due"), run.order.due && deadline(run.order.due)],
  ];
}

export function runTip(gantt, run, rack) {
  const ofRack = rack ? [[fill(gettext("Rack %(number)s"), rack), between(rack.start, rack.end)]] : [];
  return [
    element("div", { class: "row spread" }, element("strong", {}, title(run)), dueBadge(run.order)),
    facts([...ofRack, ...runFacts(gantt, run)]),
  ];
}

export function downtimeTip(machine, { start, end, reason }) {
  return [
    element("strong", {}, fill(gettext("%(code)s is down"), machine)),
    facts([
      [gettext("From"), dayAndClock(start)],
      [gettext("Until"), end ? dayAndClock(end) : gettext("further notice")],
      [gettext("Reason"), reason],
    ]),
  ];
}

function routeStep(gantt, step, selected) {
  const button = element("button", { type: "button", "aria-current": step === selected ? "true" : null },
    element("strong", {}, step.machine.code), between(step.start, step.end));
  button.addEventListener("click", () => {
    gantt.select(step, { reveal: true });
    gantt.panel.querySelector("[aria-current]").focus({ preventScroll: true });
  });
  return element("li", {}, button);
}

/** Fills the panel, and returns the element that others may add their own controls to. */
export function fillPanel(gantt, run) {
  const close = element("button", { type: "button", class: "button quiet small", "aria-label": gettext("Close") }, "✕");
  close.addEventListener("click", () => gantt.dismiss());
  const extras = element("div", { class: "stack tight" });
  const name = run.order.url ? element("a", { href: run.order.url }, title(run)) : title(run);
  gantt.panel.replaceChildren(
    element("header", {}, element("h2", {}, name), close),
    element("div", {}, dueBadge(run.order)),
    facts(runFacts(gantt, run)),
    element("h3", {}, gettext("The lot's route")),
    element("ol", { class: "plain gantt-route" }, run.lot.runs.map((step) => routeStep(gantt, step, run))),
    extras,
  );
  return extras;
}

export const spoken = (run) => `${title(run)}, ${run.machine.code}, ${between(run.start, run.end)}`;

export function colourKey(gantt) {
  const used = new Set(gantt.timeline.rows.flatMap((row) => row.runs ?? []).map((run) => run.order.family));
  const entries = gantt.choices.colour === "lateness"
    ? Object.entries(dueLabels())
    : [...gantt.data.families.entries(), [null, gettext("Single boards")]]
      .filter(([family]) => used.has(family)).map(([family, name]) => [familyColour(family), name]);
  return entries.map(([colour, name]) => element("span", {}, element("i", { style: `background:var(--${colour})` }), name));
}
