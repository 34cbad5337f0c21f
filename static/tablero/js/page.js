// Behaviour that every page shares. An element turns it on with a data attribute.

import { giveFeedback } from "./feedback.js";
import { TYPED_IN, refreshRegions, watchPlan } from "./live.js";
import { dayAndClock, now } from "./time.js";

const FILTER_PAUSE_MS = 250;
// If the page is still open after this time, its loading was cancelled, so it is unlocked.
const RESEND_AFTER_MS = 20000;

function on(type, selector, handle) {
  document.addEventListener(type, (event) => {
    const target = event.target.closest?.(selector);
    if (target) handle(target, event);
  }, true);
}

function setMenu(open) {
  document.getElementById("navigation")?.classList.toggle("open", open);
  document.querySelector(".menu-button")?.setAttribute("aria-expanded", open);
}

on("click", ".menu-button", (button) => {
  setMenu(button.getAttribute("aria-expanded") !== "true");
  document.querySelector(".sidebar.open a")?.focus();
});
on("click", "main", () => setMenu(false));
on("click", "[data-print]", () => print());
on("click", "[data-opens]", (button) => document.getElementById(button.dataset.opens).showModal());
on("click", "[data-closes]", (button) => button.closest("dialog").close());
on("change", "form[data-autosubmit]", (form) => form.requestSubmit());
on("submit", "form[data-return-here]", (form) => { form.elements.next.value = location.pathname + location.search; });

on("submit", "form", (form, event) => {
  const question = event.submitter?.dataset.confirm ?? form.dataset.confirm;
  if (question && !confirm(question)) {
    event.preventDefault();
    event.stopPropagation();
  }
});

// Submit a form only once. A double click's second click may land on this page or on the next.
let sentAt = -Infinity;
on("click", "form[method=post] button, form[hx-post] button, button[hx-post]", (button, event) => {
  if (event.detail < 2 || !(button.type === "submit" || button.matches("[hx-post]"))) return;
  event.preventDefault();
  event.stopPropagation();
});
document.addEventListener("submit", (event) => {
  const method = event.submitter?.formMethod || event.target.getAttribute("method");
  if (event.defaultPrevented || method !== "post") return;
  if (performance.now() - sentAt < RESEND_AFTER_MS) event.preventDefault();
  else sentAt = performance.now();
});
addEventListener("pageshow", ({ persisted }) => { if (persisted) sentAt = -Infinity; });

let filterTimer;
on("input", "form[data-filter]", (form) => {
  clearTimeout(filterTimer);
  filterTimer = setTimeout(() => {
    const query = new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
    const sort = new URLSearchParams(location.search).get("sort");
    if (sort) query.set("sort", sort);
    history.replaceState(null, "", `?${query}`);
    refreshRegions();
  }, FILTER_PAUSE_MS);
});

on("keydown", "body", (_, event) => {
  if (event.key === "Escape") setMenu(false);
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches(TYPED_IN)) return;
  const target = [...document.querySelectorAll("[data-key]")].find(({ dataset }) => dataset.key === event.key);
  if (!target) return;
  event.preventDefault();
  target.focus();
  if (!target.matches(TYPED_IN)) target.click();
});

function tick() {
  for (const clock of document.querySelectorAll("[data-clock]")) clock.textContent = dayAndClock(now());
}

giveFeedback();
tick();
setInterval(tick, 5000);
document.querySelector("[aria-invalid=true]")?.focus();

const status = document.getElementById("plan-status");
if (status) watchPlan(status);
