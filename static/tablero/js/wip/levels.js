// A buffer's level over time, from the server's columns (scheduling/selectors/wip.py).

function runningTotals(steps, origin) {
  let moment = origin;
  return steps.map((step) => (moment += step));
}

export class Levels {
  constructor({ at, racks, boards, blocked }, origin) {
    Object.assign(this, { at: runningTotals(at, origin), racks, boards });
    const edges = runningTotals(blocked, origin);
    this.blocked = edges.filter((_, index) => index % 2 === 0).map((start, index) => [start, edges[2 * index + 1]]);
  }

  /** The index of the last step at or before a moment; -1 before the first. */
  #stepAt(moment) {
    let [low, high] = [0, this.at.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.at[middle] <= moment) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  level(unit, moment) {
    return this[unit][this.#stepAt(moment)] ?? 0;
  }

  /** Each [start, end, level] between two moments. */
  * stretches(unit, from, to) {
    for (let step = this.#stepAt(from), start = from; start < to; step += 1) {
      const end = Math.min(this.at[step + 1] ?? to, to);
      yield [start, end, this[unit][step] ?? 0];
      start = end;
    }
  }

  peak(unit, from, to) {
    let highest = 0;
    for (const [, , level] of this.stretches(unit, from, to)) highest = Math.max(highest, level);
    return highest;
  }

  /** The mean level in each of `count` equal slices. */
  means(unit, from, to, count) {
    const width = (to - from) / count;
    const means = new Array(count).fill(0);
    for (const [start, end, level] of this.stretches(unit, from, to)) {
      for (let slice = Math.floor((start - from) / width); level && slice < count && from + slice * width < end; slice += 1) {
        const edge = from + slice * width;
        means[slice] += (level * (Math.min(end, edge + width) - Math.max(start, edge))) / width;
      }
    }
    return means;
  }

  /** The stretches, with those shorter than `reach` joined at the highest of their levels. */
  outline(unit, from, to, reach) {
    const joined = [];
    for (const [start, end, level] of this.stretches(unit, from, to)) {
      const last = joined.at(-1);
      if (last && end - last[0] < reach) [last[1], last[2]] = [end, Math.max(last[2], level)];
      else joined.push([start, end, level]);
    }
    return joined;
  }

  blockedBetween(from, to) {
    return this.blocked.filter(([start, end]) => start < to && end > from);
  }
}
