// Master data as a grid: pasting cells, copying a row, and always one empty row at the end.

const body = document.querySelector("#grid tbody");
const cellsOf = (row) => [...row.querySelectorAll("input[type=text], textarea")];
const emptyRow = body.lastElementChild.cloneNode(true);

function keepEmptyRow() {
  if (cellsOf(body.lastElementChild).some(({ value }) => value)) body.append(emptyRow.cloneNode(true));
}

/** Spreadsheets copy cells with tabs between them, and quote a cell that has several lines. */
function parseCells(text) {
  const rows = [[]];
  const cell = /(?:"((?:[^"]|"")*)"|([^\t\r\n]*))(\t|\r?\n|$)/gy;
  for (const [, quoted, plain, end] of text.replace(/\r?\n$/, "").matchAll(cell)) {
    rows.at(-1).push(quoted?.replaceAll('""', '"') ?? plain);
    if (!end) break;
    if (end !== "\t") rows.push([]);
  }
  return rows;
}

body.addEventListener("input", keepEmptyRow);

body.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain");
  if (!event.target.matches("input") || !/[\t\n]/.test(text)) return;
  event.preventDefault();
  let row = event.target.closest("tr");
  const first = cellsOf(row).indexOf(event.target);
  for (const values of parseCells(text)) {
    // A stored row keeps its code, so another code is a new row and must not change this one.
    const differs = (cell, index) => cell.readOnly && index < values.length && cell.value !== values[index].trim();
    if (cellsOf(row).slice(first).some(differs)) row = body.lastElementChild;
    cellsOf(row).slice(first, first + values.length).forEach((cell, index) => { cell.value = values[index]; });
    keepEmptyRow();
    row = row.nextElementSibling ?? row;
  }
});

body.addEventListener("click", ({ target }) => {
  if (!target.matches("[data-copy]")) return;
  const row = target.closest("tr");
  const copy = emptyRow.cloneNode(true);
  const [code, ...others] = cellsOf(copy);
  others.forEach((cell, index) => { cell.value = cellsOf(row)[index + 1].value; });
  row.after(copy);
  code.focus();
});

body.addEventListener("keydown", (event) => {
  const step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step || !event.target.matches("input")) return;
  event.preventDefault();
  const row = event.target.closest("tr");
  const next = body.rows[row.sectionRowIndex + step];
  if (next) cellsOf(next)[cellsOf(row).indexOf(event.target)].focus();
});
