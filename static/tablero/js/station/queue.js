// The machine as the operator should see it: what the server last said, plus the unsent taps.

export const sameLot = (one, other) => one?.order === other?.order && one?.board === other?.board;

export const endsRack = (tap) => tap.kind === "rack" || tap.kind === "scan";

function apply(machine, tap) {
  const run = machine.runs.find((each) => each.racks.length && sameLot(each, tap));
  if (run && (endsRack(tap) || tap.kind === "setup")) [run.setup, machine.loaded] = [0, run.board];
  if (run && endsRack(tap)) run.racks.shift();
  if (tap.kind === "stop") Object.assign(machine, { stoppedHere: true, reasons: tap.detail, back: null });
  if (tap.kind === "resume") machine.stoppedHere = false;
}

/** Takes back a tap that the server's description already includes. */
function revert(machine, tap) {
  const run = machine.runs.find((each) => sameLot(each, tap));
  if (tap.run && !run) machine.runs.unshift(structuredClone(tap.run));
  else if (tap.run) Object.assign(run, { setup: tap.run.setup, reelsOn: tap.run.reelsOn, reelsOff: tap.run.reelsOff });
  if (tap.kind === "setup") machine.loaded = null;
  if (tap.run && run && endsRack(tap)) run.racks.unshift(tap.run.racks[0]);
  if (tap.kind === "stop" || tap.kind === "resume") machine.stoppedHere = tap.kind === "resume";
}

export function machineNow({ machine: known, unsent, chosen }) {
  const machine = structuredClone(known);
  const undone = new Set(unsent.map((tap) => tap.of));
  for (const tap of unsent) {
    if (tap.kind !== "undo" && !undone.has(tap.id)) apply(machine, tap);
    if (tap.kind === "undo" && !unsent.some(({ id }) => id === tap.of)) revert(machine, tap.undoes);
  }
  const runs = machine.runs.filter((run) => run.racks.length);
  const current = runs.find((run) => sameLot(run, chosen)) ?? runs[0];
  const stoppedByOthers = !known.stoppedHere && ["down", "service"].includes(known.status);
  return { ...machine, runs, current, next: runs.filter((run) => run !== current), stoppedByOthers };
}
