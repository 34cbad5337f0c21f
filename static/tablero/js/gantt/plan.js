// The server's compact columns (scheduling/selectors/schedule.py), unpacked into runs and racks.

/** Where a rack's times come from: `Source` in scheduling/floor/operations.py. */
export const SOURCES = { plan: 0, reported: 1, simulated: 2 };

/** A run is one lot on one machine. Times are seconds since the epoch. */
export function unpackRuns({ runs, racks, orders, boards, machines, origin }) {
  const lots = new Map();
  let [at, clock] = [0, origin];
  const nextRack = () => {
    const setupStart = clock + racks.wait[at];
    const start = setupStart + racks.setup[at];
    const end = start + racks.run[at];
    clock = end + racks.blocked[at];
    return { number: racks.number[at], source: racks.source[at], boards: racks.boards[at++], setupStart, start, end, leave: clock };
  };
  const unpacked = runs.racks.map((count, index) => {
    const [order, board] = [orders[runs.order[index]], boards[runs.board[index]]];
    const key = runs.order[index] * boards.length + runs.board[index];
    if (!lots.has(key)) lots.set(key, { order, board, runs: [] });
    const own = Array.from({ length: count }, nextRack);
    const run = {
      order, board, lot: lots.get(key), machine: machines[runs.machine[index]], pinned: Boolean(runs.pinned[index]),
      racks: own, setupStart: own[0].setupStart, start: own[0].start, end: own.at(-1).end, leave: own.at(-1).leave,
    };
    run.lot.runs.push(run);
    return run;
  });
  for (const lot of lots.values()) lot.runs.sort((a, b) => a.machine.process - b.machine.process || a.start - b.start);
  return unpacked;
}

/** The runs that were planned at each shift's start. An order that has left the chart keeps its number. */
export function unpackBaseline({ baseline = [], orders }) {
  const named = new Map(orders.map((order) => [order.number, order]));
  return baseline.map(([machine, number, board, boards, setupStart, start, end]) => (
    { machine, order: named.get(number) ?? { number }, board, boards, setupStart, start, end }
  ));
}

export const boardsIn = (run) => run.racks.reduce((sum, rack) => sum + rack.boards, 0);

export const overlaps = (run, from, to) => run.setupStart < to && run.leave > from;

export function least(items, cost) {
  return items.reduce((best, item) => (best === undefined || cost(item) < cost(best) ? item : best), undefined);
}

/** Finds a run of the old plan in the new plan: the same lot at the same process. */
export function counterpart(runs, { order, board, machine, start }) {
  const same = runs.filter((run) => run.order.number === order.number && run.board === board && run.machine.process === machine.process);
  return least(same, (run) => Math.abs(run.start - start) + (run.machine.code === machine.code ? 0 : 1e7));
}
