// What the Gantt says in words: its tooltips, the panel of the selected run and the legend.

import { element, facts, fill } from "../dom.js";
import { between, dayAndClock, deadline, duration, now, number } from "../time.js";
import { familyColour } from "./bars.js";
import { SOURCES, boardsIn, overlaps } from "./plan.js";

const dueLabels = () => ({ "on-time": gettext("On time"), "at-risk": gettext("At risk"), late: gettext("Late") });
const MOST_BOARDS_NAMED = 12;
const TONES = { "on-time": "good", "at-risk": "warn", late: "bad" };

const title = (run) => `${run.order.number} · ${run.board}`;

function dueBadge({ dueStatus, due, end }) {
  const text = dueStatus === "late" && end ? fill(gettext("%(duration)s late"), { duration: duration(end - due) }) : dueLabels()[dueStatus];
  return due && element("span", { class: `badge ${TONES[dueStatus]}` }, text);
}

/** Where the past of a run comes from. A run that has not begun has no past. */
function sourceOf(run) {
  const sources = new Set(run.racks.filter((rack) => rack.end <= now()).map((rack) => rack.source));
  const names = [
    [SOURCES.reported, gettext("Reported by the machine")],
    [SOURCES.simulated, gettext("Simulated")],
    [SOURCES.plan, gettext("Assumed from the plan")],
  ];
  return names.filter(([source]) => sources.has(source)).map(([, name]) => name).join(" · ");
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
    [gettext("Racks done"), sourceOf(run)],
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

export function baselineTip(run) {
  return [
    element("strong", {}, title(run)),
    element("span", {}, gettext("Planned at the shift's start")),
    facts([[gettext("Run"), between(run.start, run.end)], [gettext("Boards"), number(run.boards)]]),
  ];
}

export function downtimeTip(machine, { start, end, reason, planned }) {
  return [
    element("strong", {}, fill(planned ? gettext("Planned work on %(code)s") : gettext("%(code)s is down"), machine)),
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

function colourNames(gantt) {
  if (gantt.choices.colour === "lateness") return Object.entries(dueLabels());
  const runs = gantt.timeline.rows.flatMap((row) => row.runs ?? []);
  if (gantt.boardColours) {
    const boards = [...new Set(runs.filter((run) => overlaps(run, ...gantt.range)).map((run) => run.board))].sort();
    return boards.length > MOST_BOARDS_NAMED ? [] : boards.map((board) => [familyColour(gantt.boardColours.get(board)), board]);
  }
  const used = new Set(runs.map((run) => run.order.family));
  return [...gantt.data.families.entries(), [null, gettext("Single boards")]]
    .filter(([family]) => used.has(family)).map(([family, name]) => [familyColour(family), name]);
}

export function colourKey(gantt) {
  return colourNames(gantt).map(([colour, name]) => element("span", {}, element("i", { style: `background:var(--${colour})` }), name));
}
