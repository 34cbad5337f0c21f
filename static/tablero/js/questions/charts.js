// Makes an answer's Gantts show what the answer is about (scheduling/questions/views/answer_context.py).

import { zoomed } from "../charts/timeline.js";

const chart = JSON.parse(document.getElementById("answer-chart").textContent);

const isNamed = ({ order, board, machine }) => order.number === chart.order || chart.runs.some(
  ([number, code, on]) => number === order.number && code === board && on === machine.code,
);

function pickOut(gantt) {
  gantt.only = chart.machines;
  gantt.range = zoomed(chart.window, 1.04);
  const marks = (chart.marks ?? []).filter(({ plan }) => !plan || gantt.id === `gantt-${plan}`);
  gantt.highlight(chart.runs ? isNamed : null, marks);
}

for (const gantt of document.querySelectorAll("#answer plan-gantt")) {
  if (gantt.data) pickOut(gantt);
  else gantt.addEventListener("chart-loaded", () => pickOut(gantt), { once: true });
}
