// Keeps a page current. The plan's status is polled, and when it shows a change the body gets
// `plan-changed`, `data-changed` or `floor-changed`, and every element with an id and `data-live`
// is fetched anew. One with `data-live="until-gone"` is removed when the page no longer has it.

import { parseHtml } from "./dom.js";
import { setNow } from "./time.js";

const POLL_MS = 1500;
const TIMEOUT_MS = 15000;
// Orders and machines change state as the clock moves, even when the plan does not.
const AGEING_MS = 60000;
// A busy floor sends events all the time, so they refresh a page at most this often.
const EVENTS_MS = 5000;
export const TYPED_IN = "textarea, select, input:not([type=checkbox], [type=radio], [type=hidden])";

let refreshedAt = Date.now();
let latestRefresh = 0;
let refreshOwed = false;
let eventsShown;

const announce = (name) => document.body.dispatchEvent(new CustomEvent(name, { bubbles: true }));

export async function fetchLive(url) {
  const response = await fetch(url, { headers: { "X-Live": "1" }, signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok || response.redirected) throw new Error(`${url} answered ${response.status}`, { cause: response });
  return response;
}

function inUse(region) {
  const active = document.activeElement;
  return (region.contains(active) && active.matches(TYPED_IN)) || region.querySelector("dialog[open]");
}

/** Replaces a region, keeping the focus, ticked boxes, open sections and sideways scrolling. */
function replace(region, fresh) {
  const active = region.contains(document.activeElement) ? document.activeElement : null;
  const key = (node) => node.id || node.getAttribute("href") || `${node.name}=${node.value}`;
  const twin = (node) => [...fresh.querySelectorAll(node.localName)].find((other) => key(other) === key(node));
  for (const box of region.querySelectorAll("input:checked")) twin(box)?.toggleAttribute("checked", true);
  for (const section of region.querySelectorAll("details[id][open]")) twin(section)?.toggleAttribute("open", true);
  const scrolled = [...region.querySelectorAll(".table-wrap")].map((table) => table.scrollLeft);
  region.replaceWith(fresh);
  fresh.querySelectorAll(".table-wrap").forEach((table, index) => { table.scrollLeft = scrolled[index] ?? 0; });
  htmx.process(fresh);
  if (active) twin(active)?.focus({ preventScroll: true });
}

export async function refreshRegions() {
  refreshedAt = Date.now();
  refreshOwed = false;
  if (!document.querySelector("[data-live]")) return;
  const ticket = ++latestRefresh;
  const text = await fetchLive(location.href).then((response) => response.text(), () => null);
  if (ticket !== latestRefresh) return;
  refreshOwed = text === null;
  const page = parseHtml(text ?? "");
  for (const region of document.querySelectorAll("[data-live]")) {
    const fresh = page.getElementById(region.id);
    if (fresh && inUse(region)) refreshOwed = true;
    else if (fresh) replace(region, fresh);
    else if (text !== null && region.dataset.live === "until-gone") region.remove();
  }
  announce("regions-refreshed");
}

function showLost(status, error) {
  const signedOut = error.cause?.redirected;
  status.dataset.state = "trouble";
  status.replaceChildren(signedOut
    ? gettext("You are signed out. Reload the page to sign in.")
    : gettext("No answer from the server. This page may be out of date."));
}

async function poll(status) {
  const fresh = parseHtml(await (await fetchLive(status.dataset.url)).text()).getElementById(status.id);
  const newPlan = fresh.dataset.plan !== status.dataset.plan;
  const newData = fresh.dataset.revision !== status.dataset.revision;
  // The orders' chances are stored after their plan, and before the replan ends.
  const newState = fresh.dataset.state !== status.dataset.state;
  Object.assign(status.dataset, fresh.dataset);
  if (status.innerHTML !== fresh.innerHTML) status.replaceChildren(...fresh.childNodes);
  setNow(Number(fresh.dataset.now));
  if (newPlan) announce("plan-changed");
  if (newData) announce("data-changed");
  const newEvents = fresh.dataset.events !== eventsShown && Date.now() - refreshedAt > EVENTS_MS;
  if (newEvents) {
    eventsShown = fresh.dataset.events;
    announce("floor-changed");
  }
  if (newPlan || newData || newState || newEvents || refreshOwed || Date.now() - refreshedAt > AGEING_MS) await refreshRegions();
}

export async function watchPlan(status) {
  eventsShown = status.dataset.events;
  for (;;) {
    await new Promise((resume) => { setTimeout(resume, POLL_MS); });
    if (!document.hidden) await poll(status).catch((error) => showLost(status, error));
  }
}
