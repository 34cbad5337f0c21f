// What the tablet remembers. It is stored by machine, so a new link sends the old link's taps.

const KEY = `tablero-station-${document.documentElement.dataset.machine}`;

export const memory = {
  /** The server's last description of the machine, from scheduling/selectors/station.py. */
  machine: null,
  /** The taps that the server has not acknowledged, oldest first. */
  unsent: [],
  /** The latest taps, which Undo takes back one by one. */
  history: [],
  /** The scrap of the rack on the machine. It is sent when the rack is done. */
  scrap: 0,
  /** The lot that the operator chose to work on, when it is not the plan's first. */
  chosen: null,
  problems: [],
  /** The server's clock minus the tablet's, in seconds. */
  skew: 0,
  language: null,
};

let failing = false;

export const canStore = () => !failing;

export function load() {
  try {
    if (!failing) Object.assign(memory, JSON.parse(localStorage.getItem(KEY)));
  } catch {
    failing = true;
  }
}

/** Applies a change to what is stored now, since another tab may have written in the meantime. */
export function update(change) {
  load();
  change(memory);
  try {
    localStorage.setItem(KEY, JSON.stringify(memory));
    failing = false;
  } catch {
    failing = true;
  }
}
