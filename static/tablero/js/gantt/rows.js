// The Gantt's rows. Each holds the `runs` that are drawn in it.

import { overlaps } from "./plan.js";

function grouped(runs, keyOf) {
  const groups = new Map();
  for (const run of runs) {
    if (!groups.has(keyOf(run))) groups.set(keyOf(run), []);
    groups.get(keyOf(run)).push(run);
  }
  return groups;
}

export function byMachine(gantt, runs) {
  const machines = gantt.machinesShown();
  const queues = grouped(runs, (run) => run.machine);
  const [from, to] = gantt.range;
  const shows = gantt.orderFilter();
  const planned = gantt.baseline.filter((run) => run.setupStart < to && run.end > from && shows(run.order));
  const baselines = grouped(planned, (run) => run.machine);
  const strip = gantt.baseline.length && (machines.length > 16 ? 5 : 10);
  const height = gantt.rowHeight ?? (machines.length > 16 ? 20 : 34) + strip;
  return gantt.machineRows(machines, height, (machine) => ({
    runs: queues.get(machine) ?? [],
    baseline: baselines.get(machine.code),
    strip,
    tone: gantt.markedMachines && (gantt.markedMachines.includes(machine.code) ? "marked" : "faded"),
  }));
}

/** The orders that have work in the window, in order of start, with a lane for each process. */
export function byOrder(gantt, runs) {
  const lanes = gantt.data.processes.length;
  const firstStart = (own) => own.reduce((first, run) => Math.min(first, run.start), Infinity);
  return [...grouped(runs, (run) => run.order)]
    .filter(([, own]) => own.some((run) => overlaps(run, ...gantt.range)))
    .map(([order, own]) => ({
      label: order.number, note: order.item, url: order.url, order, runs: own, first: firstStart(own),
      lanes, height: Math.max(34, 4 * lanes + 6), tone: order.dueStatus === "late" ? "late" : undefined,
    }))
    .sort((a, b) => a.first - b.first);
}

/** Rows that show each lot's route through the machines. */
export function byLot(gantt, runs) {
  const shown = new Set(runs);
  return [...grouped(runs, (run) => run.lot).keys()].flatMap((lot) => [
    { label: lot.board, heading: true, height: 22 },
    ...[...grouped(lot.runs.filter((run) => shown.has(run)), (run) => run.machine)].map(([machine, own]) => (
      { label: machine.code, url: machine.url, machine, order: lot.order, runs: own, height: 20 }
    )),
  ]);
}

/** The top and bottom of the strip, above a row's bars, that shows the plan at the shift's start. */
export const stripOf = (row) => [row.top + 2, row.top + 2 + row.strip * 0.9];

/** The top and bottom of a run's bar. */
export function barOf(row, run) {
  const margin = Math.round(row.height * (row.height > 100 ? 0.2 : 0.11));
  if (!row.lanes) return [row.top + margin + (row.strip ?? 0), row.top + row.height - margin];
  const lane = (row.height - 2 * margin) / row.lanes;
  const top = row.top + margin + lane * run.machine.process;
  return [top, top + lane - 0.5];
}
