// A due-date quote is valid only for the values that it was made for, so it is removed when they change.

import { element } from "../dom.js";

document.getElementById("promise").closest("form").addEventListener("input", () => {
  document.getElementById("answer").replaceWith(element("div", { id: "answer", hidden: "" }));
});
