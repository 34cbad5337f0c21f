// Picking runs with the pointer and the keyboard, and dragging them.

import { least } from "./plan.js";
import { barOf } from "./rows.js";

const REACH_PIXELS = 4;

const distance = (run, moment) => Math.max(run.setupStart - moment, moment - run.leave, 0);

export function runAt({ row, moment, y, perPixel }) {
  const near = (row?.runs ?? []).filter((run) => distance(run, moment) <= REACH_PIXELS * perPixel);
  return least(near, (run) => distance(run, moment) / perPixel + Math.abs(barOf(row, run)[0] + 2 - y));
}

function neighbour(gantt, key) {
  const { selected, range } = gantt;
  const rows = gantt.timeline.rows.filter((row) => row.runs?.length);
  if (!selected) {
    const inView = rows.flatMap((row) => row.runs).find((run) => run.end > range[0] && run.start < range[1]);
    return inView ?? rows[0]?.runs[0];
  }
  const at = rows.findIndex((row) => row.runs.includes(selected));
  const step = key === "ArrowLeft" || key === "ArrowUp" ? -1 : 1;
  if (key === "ArrowLeft" || key === "ArrowRight") return rows[at]?.runs[rows[at].runs.indexOf(selected) + step];
  return least(rows[at + step]?.runs ?? [], (run) => distance(run, Math.max(selected.start, range[0])));
}

export function listen(gantt) {
  const { area } = gantt.timeline;
  area.addEventListener("click", (event) => {
    if (!gantt.data || event.target === gantt.outline) return;
    gantt.select(runAt(gantt.timeline.pointAt(event)));
    area.focus({ preventScroll: true, focusVisible: false });
  });
  area.addEventListener("keydown", (event) => {
    if (event.key === "Enter") gantt.panel.querySelector("a, button")?.focus();
    else if (!event.key.startsWith("Arrow") || event.shiftKey || event.altKey) return;
    else gantt.select(neighbour(gantt, event.key) ?? gantt.selected, { reveal: true });
    event.preventDefault();
  });
  gantt.addEventListener("keydown", (event) => {
    if (event.key === "Escape" && gantt.selected) gantt.dismiss();
  });
  gantt.outline.addEventListener("pointerdown", (event) => drag(gantt, event, gantt.selected));
  area.addEventListener("pointerdown", (event) => {
    // A finger scrolls the page or pans the chart, so it drags only the selected run.
    if (!gantt.data || event.target === gantt.outline || event.pointerType === "touch" || event.button) return;
    const point = gantt.timeline.pointAt(event);
    const run = runAt(point);
    if (!run || point.row.order || !gantt.canMove(run)) return;
    event.preventDefault(); // No mousedown follows, so the chart does not begin to pan.
    drag(gantt, event, run);
  });
}

function drag(gantt, down, run) {
  const { outline, timeline } = gantt;
  const holder = down.currentTarget;
  const done = new AbortController();
  const on = (type, handle) => holder.addEventListener(type, handle, { signal: done.signal });
  const grabbed = timeline.pointAt(down).moment - run.start;
  let dragging = false;
  holder.setPointerCapture(down.pointerId);
  on("pointermove", ({ clientX, clientY }) => {
    const [x, y] = [clientX - down.clientX, clientY - down.clientY];
    if (!dragging && Math.hypot(x, y) < REACH_PIXELS) return;
    if (!dragging) {
      gantt.select(run);
      gantt.emit("gantt-drag", { run });
    }
    dragging = true;
    outline.style.translate = `${x}px ${y}px`;
  });
  const finish = (event) => {
    done.abort();
    outline.style.translate = "";
    const { row, moment } = timeline.pointAt(event);
    const machine = (event.type === "pointerup" && row?.machine) || null;
    if (!dragging) return;
    // The click that ends a drag must not select the run under the pointer.
    holder.addEventListener("click", (click) => click.stopImmediatePropagation(), { capture: true, signal: AbortSignal.timeout(0) });
    gantt.emit("gantt-drop", { run, machine, start: Math.round(moment - grabbed) });
  };
  on("pointerup", finish);
  on("pointercancel", finish);
}
