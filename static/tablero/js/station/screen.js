// Draws the station.

import { element } from "../dom.js";
import { clock, day, dayAndClock, duration, now, number } from "../time.js";
import { survivesReload } from "./offline.js";
import { machineNow } from "./queue.js";
import { canStore, memory } from "./store.js";

const NEXT_SHOWN = 3;
const byId = (id) => document.getElementById(id);
const words = byId("words").content;

/** A text of templates/station/words.html, with its {places} filled. */
export const say = (name, values = {}) => words.getElementById(name).textContent.replace(/\{(\w+)\}/g, (_, key) => values[key]);

export const describe = (tap) => [clock(tap.at), say(tap.kind), tap.order, tap.detail].filter(Boolean).join(" · ");

const when = (moment) => (day(moment) === day(now()) ? clock(moment) : dayAndClock(moment));
const total = (racks) => racks.reduce((sum, boards) => sum + boards, 0);
const muted = (text) => element("p", { class: "muted" }, text);
const figure = (name, value) => element("div", {}, element("dt", {}, say(name)), element("dd", {}, value));

/** Leaves unchanged content alone, so that a redraw neither steals a tap nor repeats an alert. */
function fillIn(node, ...children) {
  const fresh = element("div", {}, ...children);
  if (fresh.innerHTML !== node.innerHTML) node.replaceChildren(...fresh.childNodes);
}

function currentLot(machine) {
  const { current: run, reasons, back } = machine;
  const stop = [reasons, back && say("until", { time: when(back) }), machine.stoppedByOthers && say("byMaintenance")];
  const stopped = (machine.stoppedHere || machine.stoppedByOthers)
    && element("p", { class: "notice bad" }, stop.filter(Boolean).join(" · "));
  if (!run) return [stopped, element("h2", { class: "lot" }, say("noWork")), muted(say("scanAnyway"))];
  return [
    stopped || element("h2", {}, say("currentLot"), run.setup ? element("span", { class: "badge info" }, say("setupFirst", { time: duration(run.setup) })) : null),
    element("p", { class: "lot" }, element("strong", {}, run.order), " ", element("span", {}, run.board)),
    element("dl", { class: "figures" },
      figure("racksLeft", number(run.racks.length)), figure("boardsLeft", number(total(run.racks))), figure("plannedEnd", when(run.end))),
  ];
}

function nextLots({ next }) {
  if (!next.length) return [muted(say("noNext"))];
  const buttons = next.slice(0, NEXT_SHOWN).map((run) => element(
    "button", { type: "button", class: "button", "data-do": "choose", "data-order": run.order, "data-board": run.board },
    element("strong", {}, run.order), element("span", {}, when(run.start)), element("small", {}, `${number(total(run.racks))} × ${run.board}`),
  ));
  return [...buttons, muted(say("choose"))];
}

function changeover({ runs, current, next }) {
  const run = [current, ...next].find((each) => each?.setup);
  if (!run) return [muted(say("noChangeover"))];
  const reels = (name, codes) => codes.length > 0 && element("div", {}, [
    element("h3", {}, `${say(name)} (${codes.length})`),
    element("ul", { class: `plain reel-list ${name}` }, codes.map(([slot, code]) => element("li", {}, element("small", {}, say("slot", { slot })), " ", element("span", { class: "nowrap" }, code)))),
  ]);
  const lists = [reels("takeOff", run.reelsOff), reels("putOn", run.reelsOn)].filter(Boolean);
  return [
    element("p", {}, `${when(run.start)} · ${run.board} · ${duration(run.setup)}`),
    current !== runs[0] && element("p", { class: "text-warn" }, say("otherOrder")),
    lists.length ? element("div", { class: "reel-lists" }, lists) : muted(say("sameReels")),
  ];
}

function drawKeys(machine, resting) {
  const { current: run, stoppedHere } = machine;
  const { scrap } = memory;
  const boards = run && Math.max(run.racks[0] - scrap, 0);
  byId("rack").lastChild.textContent = run ? say(scrap ? "goodAndScrap" : "boards", { boards, scrap }) : "";
  byId("rack").hidden = stoppedHere;
  byId("resume").hidden = !stoppedHere;
  byId("rack").disabled = !run || resting;
  byId("resume").disabled = resting;
  byId("setup").disabled = !run || run.board === machine.loaded || stoppedHere;
  byId("scrap").disabled = !boards;
  byId("stop").disabled = stoppedHere || (machine.stoppedByOthers && machine.status === "down");
  byId("undo").disabled = !memory.history.length || resting;
}

/** The server's status is shown only while it is current. A stop made here shows at once. */
function drawStatus(machine, connection) {
  const current = connection === "online" && !memory.unsent.length;
  const [label, tone] = machine?.stoppedHere ? [say("stopped"), "bad"] : [current ? machine?.label : "", machine?.tone];
  Object.assign(byId("status"), { textContent: label ?? "", className: `badge ${tone ?? ""}`, hidden: !label });
}

function warnings(connection) {
  const unsent = memory.unsent.length > 0 && say("unsent", { count: memory.unsent.length });
  if (connection === "revoked") return [say("revoked"), unsent];
  if (connection === "offline") return [say(canStore() ? "offline" : "notStored"), unsent, !survivesReload() && say("doNotReload")];
  return [!canStore() && say("notStored"), memory.machine?.reported === false && say("notReporting")];
}

export function draw({ connection, resting, undone }) {
  const machine = connection !== "revoked" && memory.machine ? machineNow(memory) : null;
  const warning = warnings(connection).filter(Boolean).join(" ");
  byId("clock").textContent = clock(now());
  fillIn(byId("connection"), warning);
  byId("connection").hidden = !warning;
  fillIn(byId("problems").firstChild, memory.problems.map((text) => element("li", {}, text)));
  byId("problems").hidden = !memory.problems.length;
  drawStatus(machine, connection);
  document.querySelector("main").hidden = !machine;
  if (!machine) return;
  const last = memory.history.at(-1);
  fillIn(byId("current"), currentLot(machine));
  fillIn(byId("next"), nextLots(machine));
  fillIn(byId("changeover"), changeover(machine));
  fillIn(byId("last"), undone ? say("undone", { tap: describe(undone) }) : last && describe(last));
  drawKeys(machine, resting);
}
