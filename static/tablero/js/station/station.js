// The station: it turns taps and scans into records, stores them, and sends them when it can.

import { now, setNow } from "../time.js";
import { keepPage, survivesReload } from "./offline.js";
import { endsRack, machineNow, sameLot } from "./queue.js";
import { TAG, listenToScanner } from "./scanner.js";
import { describe, draw, say } from "./screen.js";
import { load, memory, update } from "./store.js";

// A tap is sent at once. This is how often the station asks for news, or tries again.
const SEND_MS = 10000;
const TIMEOUT_MS = 15000;
// After a tap the large buttons rest for this long, so that a double tap counts once.
const REST_MS = 600;
// A browser may drop what it has cached, so the page is stored again this often.
const KEEP_PAGE_MS = 3600000;
const TAPS_PER_REQUEST = 50;
const HISTORY_KEPT = 30;
const PROBLEMS_KEPT = 5;

const root = document.documentElement;
const view = { connection: "unknown", resting: false, undone: null };
let sending = false;
let keepPageAt = 0;

// Browsers offer `crypto.randomUUID` only over HTTPS.
const newId = () => [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(36)).join("-");

function addProblem(text) {
  memory.problems = [...memory.problems, text].slice(-PROBLEMS_KEPT);
}

function afterTap(undone = null) {
  Object.assign(view, { undone, resting: true });
  setTimeout(() => draw(Object.assign(view, { resting: false })), REST_MS);
  draw(view);
  send();
}

/** Stores a tap before anything else happens to it. `run` is its lot as it was before the tap. */
function tap(kind, fields = {}, run = null) {
  update(() => {
    const made = { id: newId(), at: Math.floor(now()), kind, order: run?.order, board: run?.board, run, ...fields };
    if (endsRack(made)) {
      [made.scrap, memory.scrap] = [memory.scrap, 0];
      if (run) memory.chosen = run.racks.length > 1 ? { order: run.order, board: run.board } : null;
    }
    if (kind === "scrap") memory.scrap += made.boards;
    else memory.unsent.push({ ...made, run: undefined });
    memory.history = [...memory.history, made].slice(-HISTORY_KEPT);
  });
  afterTap();
}

function undo() {
  let last;
  update(() => {
    last = memory.history.pop();
    if (!last) return;
    if (endsRack(last)) Object.assign(memory, { scrap: last.scrap, chosen: { order: last.order, board: last.board } });
    if (last.kind === "scrap") memory.scrap = Math.max(memory.scrap - last.boards, 0);
    else memory.unsent.push({ id: newId(), at: Math.floor(now()), kind: "undo", of: last.id, undoes: last });
  });
  afterTap(last);
}

function scan(tag) {
  if (!memory.machine || view.connection === "revoked") return;
  const problem = TAG.test(tag) ? memory.history.some((each) => each.tag === tag) && "scannedTwice" : "notATag";
  if (problem) {
    update(() => addProblem(say(problem)));
    draw(view);
    return;
  }
  const machine = machineNow(memory);
  if (machine.stoppedHere) tap("resume");
  tap("scan", { tag }, machine.runs.find((run) => run.tag && tag.startsWith(run.tag)));
}

const actions = {
  rack: () => tap("rack", {}, machineNow(memory).current),
  setup: () => tap("setup", {}, machineNow(memory).current),
  resume: () => tap("resume"),
  undo,
  choose: ({ order, board }) => update(() => { memory.chosen = { order, board }; }),
  dismiss: () => update(() => { memory.problems = []; }),
};

function submitted({ target: form, submitter: { name, value } }) {
  const { current } = machineNow(memory);
  if (name === "boards" && current) {
    const left = current.racks[0] - memory.scrap;
    const boards = value === "all" ? left : Math.min(Number(value), left);
    tap("scrap", { boards, detail: boards, order: current.order });
  } else if (name === "minutes") {
    const reason = form.querySelector(":checked");
    tap("stop", { reason: reason.value, length: value, detail: reason.parentNode.textContent.trim() });
  }
  form.reset();
}

function acknowledge(sent, answer) {
  update(() => {
    memory.unsent = memory.unsent.filter(({ id }) => !sent.some((each) => each.id === id));
    memory.machine = answer.machine;
    memory.skew = answer.now - Date.now() / 1000;
    // Once the plan has the chosen lot first, or not at all, the station follows the plan again.
    if (!memory.unsent.length && answer.machine.runs.findIndex((run) => sameLot(run, memory.chosen)) < 1) memory.chosen = null;
    for (const each of sent.filter(({ id }) => answer.problems[id])) {
      addProblem(`${describe(each.undoes ?? each)}: ${answer.problems[each.id]}`);
    }
  });
  setNow(answer.now);
  if (answer.version !== root.dataset.version || answer.zone !== root.dataset.zone) location.reload();
}

/** Sends the oldest unsent taps. With none, the answer still brings the machine's latest queue. */
async function send() {
  if (sending) return;
  sending = true;
  const sent = memory.unsent.slice(0, TAPS_PER_REQUEST);
  const body = JSON.stringify({ taps: sent }, (name, value) => (["undoes", "detail"].includes(name) ? undefined : value));
  try {
    const response = await fetch(`?lang=${root.lang}`, {
      method: "POST", body, headers: { "Content-Type": "application/json" }, signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    if (response.ok) acknowledge(sent, await response.json());
    view.connection = response.ok ? "online" : response.status === 404 ? "revoked" : "offline";
  } catch {
    view.connection = "offline";
  }
  sending = false;
  draw(view);
  if (view.connection !== "online") return;
  if (memory.unsent.length) send();
  if (Date.now() > keepPageAt) {
    keepPageAt = Date.now() + KEEP_PAGE_MS;
    keepPage().catch(() => { keepPageAt = Date.now() + KEEP_PAGE_MS / 12; });
  }
}

function start() {
  setNow(Date.now() / 1000 + memory.skew);
  document.addEventListener("click", ({ target }) => {
    const { dataset } = target.closest("button") ?? { dataset: {} };
    if (dataset.opens) document.getElementById(dataset.opens).showModal();
    actions[dataset.do]?.(dataset);
    draw(view);
  });
  document.addEventListener("submit", submitted);
  listenToScanner(scan);
  addEventListener("online", send);
  addEventListener("storage", () => { load(); draw(view); });
  addEventListener("beforeunload", (event) => {
    const changingLanguage = document.activeElement.matches("a[hreflang]");
    if (view.connection === "offline" && !survivesReload() && !changingLanguage) event.preventDefault();
  });
  setInterval(send, SEND_MS);
  draw(view);
  send();
}

const asked = new URLSearchParams(location.search).has("lang");
update(() => { if (asked) memory.language = root.lang; });
if (memory.language && memory.language !== root.lang) location.replace(`?lang=${memory.language}`);
else start();
