// Says what became of an action: offers to undo it, or says that it failed and keeps what was typed.
// The server sets the cookie `edit` when a form has arrived (plant/middleware.py).

const TOAST_MS = 20000;
const DRAFT = "unsent-form";
const NEVER_KEPT = ["password", "file", "submit", "button"];

const toast = document.getElementById("toast");
let hideTimer;

const cookie = (name) => document.cookie.match(`(?:^|; )${name}=([^;]*)`)?.[1];

function show(text, { undo = 0, signIn = false } = {}) {
  const form = toast.querySelector("form");
  toast.querySelector("p").textContent = text;
  toast.querySelector("a").hidden = !signIn;
  toast.classList.toggle("bad", !undo);
  form.hidden = !undo;
  form.action = form.dataset.url.replace("/0/", `/${undo}/`);
  toast.hidden = false;
  clearTimeout(hideTimer);
  if (undo) hideTimer = setTimeout(() => { toast.hidden = true; }, TOAST_MS);
}

/** Whether the last form arrived. If it made an edit, this offers to undo it. */
function takeReceipt() {
  const edit = cookie("edit");
  if (edit === undefined) return false;
  document.cookie = "edit=; path=/; max-age=0";
  if (Number(edit)) show(gettext("The change is saved."), { undo: Number(edit) });
  else if (toast.matches(".bad")) toast.hidden = true;
  return true;
}

function showFailure({ detail: { xhr } }) {
  if (xhr.status === 401) {
    show(gettext("Nothing was saved, because you are signed out. Sign in, then try again here."), { signIn: true });
  } else if (xhr.status === 403) {
    show(gettext("Nothing was saved, because you are not allowed to do this. Check who is signed in."));
  } else if (xhr.status >= 400 && xhr.status < 500) {
    show(gettext("Nothing was saved, because the page is out of date. Reload it and try again."));
  } else {
    show(gettext("The server could not answer. What you typed is kept. Check whether it was saved, then try again."));
  }
}

// Hidden fields are left out: the form that gets the draft back has its own token and version.
const typedIn = (form) => [...form.elements].filter(({ name, type }) => name && type !== "hidden" && !NEVER_KEPT.includes(type));
const formKey = (form) => `${location.pathname} ${form.getAttribute("action")} ${form.id}`;

function keepDraft(form) {
  const fields = typedIn(form).map(({ name, value, checked }) => ({ name, value, checked }));
  if (fields.length) sessionStorage.setItem(DRAFT, JSON.stringify({ key: formKey(form), fields }));
}

function restoreDraft() {
  const draft = JSON.parse(sessionStorage.getItem(DRAFT));
  const form = draft && [...document.forms].find((each) => formKey(each) === draft.key);
  if (!form) return;
  sessionStorage.removeItem(DRAFT);
  // A grid adds a row when its last one is filled, so the list of fields is read again each time.
  for (let index = 0; index < typedIn(form).length; index += 1) {
    const field = typedIn(form)[index];
    const ticks = field.type === "checkbox" || field.type === "radio";
    const place = draft.fields.findIndex(({ name, value }) => name === field.name && (!ticks || value === field.value));
    if (place < 0) continue;
    const [kept] = draft.fields.splice(place, 1);
    Object.assign(field, ticks ? { checked: kept.checked } : { value: kept.value });
    field.dispatchEvent(new Event("input", { bubbles: true }));
  }
  show(gettext("This form may not have been saved. What you typed is back. Check it, then save again."));
}

export function giveFeedback() {
  if (!toast) return;
  toast.querySelector("[data-dismiss]").addEventListener("click", () => { toast.hidden = true; });
  // Signing in again, in any tab, changes the token. The cookie always has the current one.
  document.addEventListener("htmx:configRequest", ({ detail }) => {
    const token = cookie("csrftoken");
    if (!token) return;
    detail.headers["X-CSRFToken"] = token;
    if (detail.parameters.csrfmiddlewaretoken) detail.parameters.csrfmiddlewaretoken = token;
  });
  document.addEventListener("submit", ({ target: form, defaultPrevented }) => {
    const token = form.elements.csrfmiddlewaretoken;
    if (defaultPrevented || !token) return;
    token.value = cookie("csrftoken") ?? token.value;
    keepDraft(form);
  });
  document.addEventListener("htmx:afterRequest", takeReceipt);
  for (const failure of ["htmx:responseError", "htmx:sendError", "htmx:timeout"]) {
    document.addEventListener(failure, showFailure);
  }
  if (takeReceipt()) sessionStorage.removeItem(DRAFT);
  else addEventListener("load", restoreDraft);
}
