// Previews an import whenever its files or options change.

const form = document.getElementById("import");
const preview = document.getElementById("preview");
const columns = document.getElementById("columns");
const { files, text } = form.elements;
const ANSWERS = ["date_order", "decimal_mark", "encoding", "midnight"];
const TYPING_PAUSE_MS = 500;
let typing;

function refresh() {
  clearTimeout(typing);
  if (files.files.length || text.value.trim()) htmx.trigger(form, "preview");
  else preview.replaceChildren();
}

function complain(message) {
  const notice = Object.assign(document.createElement("div"), { className: "notice bad", textContent: message });
  notice.setAttribute("role", "alert");
  preview.replaceChildren(notice);
}

// An answer about one file must not decide how the next is read.
function forgetAnswers() {
  for (const name of ANSWERS) form.elements[name].value = "";
  columns.replaceChildren();
}

function answer(name, value) {
  if (ANSWERS.includes(name)) form.elements[name].value = value;
  else columns.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
}

// Empty the input first. Otherwise, choosing the same file again after fixing it fires no event.
files.addEventListener("click", () => {
  files.value = "";
  refresh();
});
files.addEventListener("change", () => {
  text.value = "";
  forgetAnswers();
});
text.addEventListener("paste", forgetAnswers);
text.addEventListener("input", () => {
  files.value = "";
  clearTimeout(typing);
  typing = setTimeout(refresh, TYPING_PAUSE_MS);
});
form.addEventListener("change", (event) => event.target !== text && refresh());

preview.addEventListener("click", ({ target }) => {
  if (!target.dataset.answers) return;
  answer(target.dataset.answers, target.value);
  refresh();
});

form.addEventListener("htmx:beforeRequest", (event) => {
  const most = Number(form.dataset.mostBytes);
  if ([...files.files].reduce((sum, file) => sum + file.size, text.value.length) <= most) return;
  event.preventDefault();
  complain(interpolate(gettext("The files of one import may take at most %(most)s MB."), { most: most >> 20 }, true));
});
form.addEventListener("htmx:afterSwap", () => preview.firstElementChild?.scrollIntoView({ block: "nearest" }));
for (const failure of ["htmx:sendError", "htmx:responseError"]) {
  form.addEventListener(failure, () =>
    complain(gettext("That did not go through. If you have saved the file since, choose it again; otherwise try again shortly.")),
  );
}

// The watched folder's page links here with a file that it refused.
const asked = new URLSearchParams(location.search);
if (/^\/folder\/\d+\/$/.test(asked.get("file"))) {
  const response = await fetch(asked.get("file"));
  if (response.ok) {
    const chosen = new DataTransfer();
    chosen.items.add(new File([await response.blob()], asked.get("name")));
    files.files = chosen.files;
    refresh();
  } else complain(gettext("That file is no longer in the watched folder."));
}
