// The plant's shifts and production days, and the time windows made of them.

import { DAY, HOUR, fromWall, toWall } from "../time.js";

const WHOLE_DAYS = { day: 1, week: 7, month: 31 };

export class Calendar {
  /**
   * `shifts` is null when the plant never stops; `day_start` is in seconds after midnight.
   * `open` has the spans that are worked, without breaks, and `own` those of machines that differ.
   */
  constructor({ shifts, day_start: dayStart, open, own }) {
    Object.assign(this, { shifts, dayStart, open, own: new Map(Object.entries(own ?? {})) });
  }

  /** The parts of a window in which the plant, or the machine with this code, does not work. */
  offShift(from, to, machine) {
    if (!this.open) return [];
    const gaps = [];
    let free = from;
    for (const [start, end] of this.own.get(machine) ?? this.open) {
      if (start > free && free < to) gaps.push([free, Math.min(start, to)]);
      free = Math.max(free, end);
    }
    return free < to ? [...gaps, [free, to]] : gaps;
  }

  /** The shift or production day that holds a moment, or the week or month that begins on its day. */
  window(scale, moment) {
    if (scale === "shift") return this.#shiftFrom(moment);
    const [from, to] = this.#days(WHOLE_DAYS[scale], moment);
    const worked = scale === "day" && this.shifts?.filter(({ start, end }) => start < to && end > from);
    if (!worked?.length) return [from, to];
    return [Math.max(from, worked[0].start), Math.min(to, Math.max(...worked.map(({ end }) => end)))];
  }

  /** The scale that matches a window exactly, if any. If both a shift and a day match, `preferred` decides. */
  scaleOf([from, to], preferred) {
    return [preferred === "shift" ? "shift" : "day", "shift", ...Object.keys(WHOLE_DAYS)].find((scale) => {
      const [start, end] = this.window(scale, from);
      return Math.abs(start - from) < 60 && Math.abs(end - to) < 60;
    });
  }

  /** The window before (-1) or after (1). Shifts and days skip those that are not worked. */
  step([from, to], direction, scale) {
    const span = to - from;
    if (scale === "shift" || scale === "day") {
      const [start, end] = scale === "day" ? this.#days(1, from) : [from, to];
      if (direction < 0) return this.window(scale, this.shifts?.findLast((shift) => shift.start < start)?.start ?? start - 1);
      return this.window(scale, Math.max(end, this.shifts?.find((shift) => shift.end > end)?.start ?? end));
    }
    if (scale) return this.window(scale, direction > 0 ? to : from - span + 2 * HOUR);
    return [from + direction * span, to + direction * span];
  }

  #days(count, moment) {
    const first = Math.floor((toWall(moment) - this.dayStart) / DAY) * DAY + this.dayStart;
    return [fromWall(first), fromWall(first + count * DAY)];
  }

  #shiftFrom(moment) {
    const shift = this.shifts?.find(({ end }) => end > moment);
    if (shift) return [shift.start, shift.end];
    const [first] = this.#days(1, moment);
    const start = first + Math.floor((moment - first) / (8 * HOUR)) * 8 * HOUR;
    return [start, start + 8 * HOUR];
  }
}
