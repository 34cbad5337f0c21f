// Previews bills of materials whenever the files or an answer change.

const form = document.getElementById("bom");

// Empty the input first. Otherwise, choosing the same file again after fixing it fires no event.
form?.elements.files.addEventListener("click", ({ target }) => {
  target.value = "";
  document.getElementById("bom-preview").replaceChildren();
});

// The rack size changes no preview, and a new one would swallow the click on the button beside it.
form?.addEventListener("change", ({ target }) => {
  if (target.name !== "rack_size") htmx.trigger(form, "preview");
});
