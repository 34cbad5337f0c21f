// The plant's time, whatever the browser's zone or clock. Moments are seconds since the epoch.

export const HOUR = 3600;
export const DAY = 24 * HOUR;

const root = document.documentElement;
const locale = root.lang.startsWith("es") ? "es-MX" : "en-US";
let skew = Number(root.dataset.now) - Date.now() / 1000;

export const now = () => Date.now() / 1000 + skew;

export function setNow(serverNow) {
  skew = serverNow - Date.now() / 1000;
}

// The server's table of the zone's offsets (plant/clock_changes.py), never the browser's own rules.
let since = 0;
const offsets = root.dataset.offsets.split(" ").map((pair) => {
  const [after, offset] = pair.split(":").map((minutes) => 60 * minutes);
  since += after;
  return { since, offset };
});
const names = new Intl.DateTimeFormat(locale, { timeZone: "UTC", weekday: "short", day: "numeric", month: "short" });
const numbers = new Intl.NumberFormat(locale);

const parts = (format, moment) =>
  Object.fromEntries(format.formatToParts(toWall(moment) * 1000).map(({ type, value }) => [type, value]));

/** What the plant's clocks read at a moment, to the minute, as if that reading were UTC. */
export function toWall(moment) {
  const { offset } = offsets.findLast((each) => each.since <= moment) ?? offsets[0];
  return 60 * Math.floor((moment + offset) / 60);
}

export function fromWall(wall) {
  const guess = wall - (toWall(wall) - wall);
  return guess - (toWall(guess) - wall);
}

/** Like "2027-01-04T07:00", as addresses and forms hold it. */
export const toText = (moment) => new Date(toWall(moment) * 1000).toISOString().slice(0, 16);

export function fromText(text) {
  const wall = /^2\d{3}-\d\d-\d\dT\d\d:\d\d$/.test(text ?? "") ? Date.parse(`${text}Z`) / 1000 : NaN;
  return Number.isNaN(wall) ? null : fromWall(wall);
}

export const clock = (moment) => toText(moment).slice(11);

export function day(moment, { month = true } = {}) {
  const named = parts(names, moment);
  return `${named.weekday} ${named.day}${month ? ` ${named.month}` : ""}`;
}

export const dayAndClock = (moment) => `${day(moment)} ${clock(moment)}`;

/** Midnight is the end of the day before, as it is for a due date that was given without a time. */
export const deadline = (moment) => (clock(moment) === "00:00" ? `${day(moment - 60)} 24:00` : dayAndClock(moment));

export function between(start, end) {
  return `${dayAndClock(start)} – ${day(start) === day(end) ? clock(end) : dayAndClock(end)}`;
}

export const number = (value) => numbers.format(value);

export function duration(seconds) {
  if (seconds > 0 && seconds < 60) return `${Math.round(seconds)} s`;
  const total = Math.round(seconds / 60);
  const [hours, minutes] = [Math.floor(total / 60), total % 60];
  if (hours >= 100) return `${number(Math.round(seconds / HOUR))} h`;
  if (!hours) return `${minutes} min`;
  return minutes ? `${hours} h ${minutes} min` : `${hours} h`;
}
