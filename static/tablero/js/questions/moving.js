// Moving a run by hand, by dragging it or from its panel. Both show the effect in a dialog first.

import { element, fill } from "../dom.js";
import { fetchLive } from "../live.js";
import { dayAndClock, now } from "../time.js";

const dialog = document.getElementById("move");
const gantt = document.querySelector("plan-gantt");
let eligible = Promise.resolve(null);
let dragging = false;

const named = (run) => ({ order: run.order.number, board: run.board, machine: run.machine.code });

/** The runs on a machine in front of which another run can still be placed. */
const queueOf = (code, moved) => gantt.runs
  .filter((run) => run.machine.code === code && run !== moved && run.start > now())
  .sort((a, b) => a.start - b.start);

const firstAfter = (queue, moment) => queue.find((run) => (run.start + run.end) / 2 > moment);

function preview(run, to, next) {
  const place = next && {
    "ahead_of.order": next.order.number,
    "ahead_of.board": next.board,
    "ahead_of.rack": next.racks.at(-1).number,
  };
  const values = { ...named(run), rack: run.racks.at(-1).number, to_machine: to, ...place };
  document.getElementById("answer").replaceWith(element("div", { id: "answer" }, gettext("Working it out…")));
  dialog.showModal();
  htmx.ajax("POST", dialog.dataset.url, { source: dialog, target: "#answer", swap: "outerHTML", values });
}

function placeOption(run, index) {
  const words = { order: run.order.number, board: run.board, start: dayAndClock(run.start) };
  return element("option", { value: index }, fill(gettext("Before %(order)s · %(board)s (%(start)s)"), words));
}

/** Sets up the panel's form, and returns the codes of the machines that can take the run. */
function wire(form, run) {
  const { to, place } = form.elements;
  const codes = [...to.options].filter(({ disabled }) => !disabled).map(({ value }) => value);
  let queue = [];
  const listPlaces = () => {
    queue = queueOf(to.value, run);
    place.replaceChildren(...queue.map(placeOption), element("option", { value: -1 }, gettext("Last in the queue")));
    place.value = queue.indexOf(firstAfter(queue, run.start));
  };
  listPlaces();
  to.addEventListener("change", listPlaces);
  form.addEventListener("focusin", () => gantt.markMachines(codes));
  form.addEventListener("focusout", ({ relatedTarget }) => form.contains(relatedTarget) || gantt.markMachines(null));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    preview(run, to.value, queue[Number(place.value)]);
  });
  return codes;
}

async function fillPanel(run, extras) {
  const url = `${dialog.dataset.url}?${new URLSearchParams(named(run))}`;
  const html = await fetchLive(url).then((response) => response.text(), () => null);
  if (html === null || !extras.isConnected) return null;
  htmx.swap(extras, html, { swapStyle: "innerHTML", settleDelay: 0 });
  return wire(extras.querySelector("form"), run);
}

function onSelect(run, extras) {
  gantt.markedMachines = null;
  eligible = run && gantt.canMove(run) ? fillPanel(run, extras) : Promise.resolve(null);
}

gantt.canMove = (run) => run.racks.at(-1).start > now();

gantt.addEventListener("gantt-select", ({ detail }) => onSelect(detail.run, detail.extras));

gantt.addEventListener("gantt-drag", async () => {
  dragging = true;
  const codes = await eligible;
  if (dragging) gantt.markMachines(codes);
});

gantt.addEventListener("gantt-drop", ({ detail: { run, machine, start } }) => {
  dragging = false;
  gantt.markMachines(null);
  if (machine) preview(run, machine.code, firstAfter(queueOf(machine.code, run), start));
});

dialog.addEventListener("answer-applied", () => dialog.close());
dialog.addEventListener("close", () => {
  document.getElementById("answer")?.remove();
  dialog.firstElementChild.append(element("div", { id: "answer" }));
});
for (const failure of ["htmx:sendError", "htmx:responseError"]) {
  dialog.addEventListener(failure, () => {
    document.getElementById("answer").replaceChildren(gettext("No answer from the server. Try the move again."));
  });
}
