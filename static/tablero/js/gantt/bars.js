// The Gantt's traces: runs when zoomed out, their racks when zoomed in.

import { Boxes, downtimeTraces, gather, labels, offShiftTrace } from "../charts/traces.js";
import { HOUR, now } from "../time.js";
import { SOURCES, overlaps } from "./plan.js";
import { barOf, stripOf } from "./rows.js";

const RACKS_UP_TO = 12.5 * HOUR;
const FAMILY_COLOURS = 12;
// A letter is about this share of its font's size wide.
const LETTER = 0.64;

export const showsRacks = ([from, to]) => to - from <= RACKS_UP_TO;

export const familyColour = (family) => (family === null ? "no-family" : `family-${family % FAMILY_COLOURS}`);

function label(run, row, view, gantt) {
  const { calendar } = gantt;
  const [from, to] = view.range;
  let start = Math.max(run.start, from);
  const [closed] = calendar.offShift(start, to, run.machine.code);
  if (closed?.[0] === start) start = closed[1];
  const end = Math.min(run.end, to);
  if ((end - start) / view.perPixel < 2 * view.em) return null;
  const downtime = gantt.downtimeOf(run.machine).filter((each) => (each.end ?? end) > start);
  const stop = Math.min(end, calendar.offShift(start, end, run.machine.code)[0]?.[0] ?? end, ...downtime.map((each) => each.start));
  const letters = ((stop - start) / view.perPixel - view.em / 2) / (view.em * LETTER);
  const marks = `${run.order.dueStatus === "late" ? "! " : ""}${run.pinned ? "◆ " : ""}`;
  const { number } = run.order;
  const wordings = row.order ? [] : [`${number} · ${run.board}`, number, ...(/\d{3,}$/.exec(number) ?? [])];
  const text = [...wordings.map((words) => marks + words), marks].find(({ length }) => length <= letters);
  const [top, bottom] = barOf(row, run);
  return text && { x: start + (view.perPixel * view.em) / 4, y: (top + bottom) / 2, text };
}

class Painter {
  layers = new Map();
  words = [];

  constructor(gantt, view) {
    Object.assign(this, { gantt, view, now: now(), racks: showsRacks(view.range) && !gantt.hasAttribute("still") });
  }

  layer(name, colour, opacity = 1) {
    const key = `${name} ${colour} ${opacity}`;
    if (!this.layers.has(key)) this.layers.set(key, { name, colour, opacity, boxes: new Boxes() });
    return this.layers.get(key).boxes;
  }

  /** A bar that ends a pixel early, so that neighbours of one colour stay apart. */
  bar(boxes, start, end, top, bottom) {
    const { from, to, perPixel } = this.view;
    if (start < to && end > from) {
      boxes.add(Math.max(start, from), Math.min(to, end - Math.min(perPixel, (end - start) / 4)), top, bottom);
    }
  }

  colourOf({ order, board }) {
    const { choices, boardColours } = this.gantt;
    if (choices.colour === "lateness") return order.dueStatus ?? "no-family";
    return familyColour((boardColours ? boardColours.get(board) : order.family) ?? null);
  }

  /** A run as it was planned at the shift's start. */
  planned(run, row) {
    const [top, bottom] = stripOf(row);
    const { selected } = this.gantt;
    const opacity = !selected || (selected.order === run.order && selected.board === run.board) ? 1 : 0.2;
    this.bar(this.layer("baseline", "setup", opacity), run.setupStart, run.start, top, bottom);
    this.bar(this.layer("baseline", this.colourOf(run), opacity), run.start, run.end, top, bottom);
  }

  /** Pales the past work that no machine reported. */
  assumed(run, top, bottom) {
    const spans = [];
    let joins = false;
    for (const rack of run.start < this.now ? run.racks : []) {
      const isAssumed = rack.source === SOURCES.plan && rack.start < this.now;
      if (isAssumed && joins) spans.at(-1)[1] = rack.end;
      else if (isAssumed) spans.push([rack.start, rack.end]);
      joins = isAssumed;
    }
    for (const [start, end] of spans) this.bar(this.layer("assumed", "surface", 0.5), start, Math.min(end, this.now), top, bottom);
  }

  run(run, row) {
    const [top, bottom] = barOf(row, run);
    const lit = this.gantt.isLit(run);
    const colour = this.colourOf(run);
    if (!lit) {
      this.bar(this.layer("other runs", colour, 0.2), run.setupStart, run.leave, top, bottom);
      return;
    }
    if (this.racks) {
      this.bar(this.layer("between racks", colour, 0.3), run.start, run.end, top, bottom);
      for (const rack of run.racks) this.bar(this.layer("racks", colour), rack.start, rack.end, top, bottom);
    } else {
      this.bar(this.layer("runs", colour), run.start, run.end, top, bottom);
    }
    if (!this.gantt.hasAttribute("still")) this.assumed(run, top, bottom);
    if (row.lanes) return;
    this.stops(run, top, bottom);
    const words = label(run, row, this.view, this.gantt);
    if (words) this.words.push(words);
  }

  stops(run, top, bottom) {
    const inset = (bottom - top) / 4;
    const strip = Math.min(inset * 0.8, this.view.em / 2);
    const blocked = [];
    for (const rack of run.racks) {
      if (rack.setupStart < rack.start) this.bar(this.layer("setups", "setup"), rack.setupStart, rack.start, top + inset, bottom - inset);
      if (rack.leave > rack.end) blocked.push([rack.end, rack.leave]);
    }
    for (const [start, end] of gather(blocked, this.racks ? 0 : 6 * this.view.perPixel)) {
      this.bar(this.layer("blocked", "blocked"), start, end, bottom - strip, bottom + 1);
    }
  }

  due(row) {
    const { due } = row.order;
    if (due) this.layer("due", "ink").add(due - this.view.perPixel, due + this.view.perPixel, row.top, row.top + row.height);
  }
}

const STACKING = [
  "headings", "other runs", "between racks", "runs", "racks", "assumed", "setups", "blocked", "baseline",
  "off shift", "planned work", "down", "marks", "due", "labels",
];

export function ganttTraces(gantt, view) {
  const painter = new Painter(gantt, view);
  const { rows } = gantt.timeline;
  for (const row of rows) {
    if (row.heading) painter.layer("headings", "surface-2").add(view.from, view.to, row.top, row.top + row.height);
    if (row.order) painter.due(row);
    for (const run of row.runs ?? []) if (overlaps(run, view.from, view.to)) painter.run(run, row);
    for (const run of row.baseline ?? []) painter.planned(run, row);
    if (row.tone === "marked") painter.layer("marks", "good", 0.14).add(view.from, view.to, row.top, row.top + row.height);
    for (const { machine, start, end, colour = "accent" } of gantt.marks) {
      if (machine === row.machine?.code) painter.bar(painter.layer("marks", colour), start, end, row.top, row.top + 3);
    }
  }
  return [
    ...[...painter.layers.values()].map(({ name, colour, opacity, boxes }) => boxes.trace(name, view.colour(colour), { opacity })),
    offShiftTrace(gantt.calendar, rows, view),
    ...downtimeTraces(gantt.data.downtime, rows, view),
    labels(painter.words, view.colour("on-bar"), view.em),
  ].sort((a, b) => STACKING.indexOf(a.name) - STACKING.indexOf(b.name));
}
