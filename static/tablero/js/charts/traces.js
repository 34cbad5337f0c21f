// Plotly traces for a timeline, whose x is seconds since the epoch and whose y is pixels from the top.

/** A colour of the stylesheet, which differs between a desk and a wall. */
export const paint = (node, name) => getComputedStyle(node).getPropertyValue(`--${name}`).trim();

/** Plotly reads a subset of HTML in labels. */
export const plainText = (text) => text.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);

/**
 * Any number of rectangles as one filled outline, so that a month of bars is a few SVG paths.
 * The outline travels between them out and back along the same lines, which enclose nothing.
 */
export class Boxes {
  #levels = new Map();

  add(start, end, top, bottom) {
    if (!this.#levels.has(bottom)) this.#levels.set(bottom, []);
    this.#levels.get(bottom).push(start, end, top);
  }

  trace(name, colour, style = {}) {
    const [x, y] = [[], []];
    const home = this.#levels.values().next().value?.[0];
    for (const [bottom, boxes] of this.#levels) {
      x.push(home);
      y.push(bottom);
      for (let at = 0; at < boxes.length; at += 3) {
        x.push(boxes[at], boxes[at], boxes[at + 1], boxes[at + 1]);
        y.push(bottom, boxes[at + 2], boxes[at + 2], bottom);
      }
      x.push(home);
      y.push(bottom);
    }
    return {
      type: "scatter", mode: "none", fill: "toself", fillcolor: colour, line: { simplify: false },
      name: plainText(name), x: Float64Array.from(x), y: Float64Array.from(y), ...style,
    };
  }
}

const hatched = (colour, ground) => ({
  fillpattern: { shape: "/", size: 6, solidity: 0.4, fgcolor: colour, bgcolor: ground, fgopacity: 1 },
});

/** Labels as { x, y, text }, each starting at its x. */
export function labels(items, colour, size) {
  return {
    type: "scatter", mode: "text", name: "labels", textposition: "middle right", textfont: { color: colour, size },
    x: items.map(({ x }) => x), y: items.map(({ y }) => y), text: items.map(({ text }) => plainText(text)),
  };
}

/** Joins sorted spans that start within `reach` of each other, keeping their total length. */
export function gather(spans, reach) {
  const gathered = [];
  for (const [start, end] of spans) {
    const last = gathered.at(-1);
    if (last && start - last[0] < reach) last[1] += end - start;
    else gathered.push([start, end]);
  }
  return gathered;
}

/** Grid lines as one trace. This is faster than Plotly's own grid, which lays out each line separately. */
export function gridTrace(moments, rows, { range: [start], from, to, perPixel, height, colour }) {
  const boxes = new Boxes();
  for (const moment of moments) {
    const left = start + Math.round((moment - start) / perPixel) * perPixel;
    boxes.add(left, left + perPixel, 0, height);
  }
  for (const { top } of rows.slice(1)) boxes.add(from, to, top - 1, top);
  return boxes.trace("grid", colour("grid"));
}

export function offShiftTrace(calendar, rows, { height, from, to, colour }) {
  const boxes = new Boxes();
  const closed = calendar.offShift(from, to);
  for (const [start, end] of closed) boxes.add(start, end, 0, height);
  for (const { machine, top, height: rowHeight } of rows.filter((row) => calendar.own.has(row.machine?.code))) {
    // Only the hours in which the rest of the plant works are added, as overlapping boxes would cancel out.
    for (const [opens, closes] of calendar.open.filter(([start, end]) => start < to && end > from)) {
      for (const [start, end] of calendar.offShift(opens, closes, machine.code)) boxes.add(start, end, top, top + rowHeight);
    }
  }
  return boxes.trace("off shift", colour("off-shift"), { opacity: 0.86 });
}

/** One trace for breakdowns, and one for planned work. */
export function downtimeTraces(downtime, rows, { from, to, colour }) {
  const [broken, serviced] = [new Boxes(), new Boxes()];
  for (const { machine, start, end, planned } of downtime) {
    if (start >= to || (end ?? to) <= from) continue;
    for (const { top, height, strip = 0 } of rows.filter((row) => row.machine?.code === machine)) {
      (planned ? serviced : broken).add(Math.max(start, from), Math.min(end ?? to, to), top + strip + 1, top + height - 1);
    }
  }
  return [
    serviced.trace("planned work", colour("service-soft"), hatched(colour("service"), colour("service-soft"))),
    broken.trace("down", colour("bad-soft"), hatched(colour("down"), colour("bad-soft"))),
  ];
}
