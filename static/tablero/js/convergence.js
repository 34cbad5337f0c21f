// Follows a replan while it lasts, and draws how its search converges: one panel for each figure.

import { refreshRegions } from "./live.js";

const FOLLOW_MS = 1500;
const GAP = 0.06;
const frame = document.getElementById("convergence-chart");

function traces(panel, suffix, colour) {
  const span = [0, panel.seconds.at(-1)];
  const line = (name, x, y, style) => ({
    name, x, y, type: "scatter", mode: "lines", line: style, legendgroup: name,
    xaxis: `x${suffix}`, yaxis: `y${suffix}`, hovertemplate: "%{y:,}<extra>%{fullData.name}</extra>",
  });
  const level = (name, value, dash) => (
    value === null ? [] : [line(name, span, [value, value], { color: colour("--muted"), dash, width: 1 })]
  );
  const best = line(gettext("Best plan"), panel.seconds, panel.best, { color: colour("--accent"), shape: "hv" });
  return [
    { ...best, mode: panel.best.length > 2 ? "lines" : "lines+markers" },
    ...level(gettext("Due-date dispatch"), panel.dispatch, "dash"),
    ...level(gettext("Lower bound"), panel.bound, "dot"),
  ];
}

function draw() {
  const panels = JSON.parse(document.getElementById("convergence-data").textContent);
  document.getElementById("convergence").hidden = !panels.length;
  if (!panels.length) return;
  const style = getComputedStyle(frame);
  const colour = (name) => style.getPropertyValue(name).trim();
  const width = (1 + GAP) / panels.length;
  const axis = { fixedrange: true, zeroline: false, gridcolor: colour("--line"), automargin: true };
  const layout = {
    height: 280, margin: { t: 28, r: 8, b: 8, l: 8 }, annotations: [], hovermode: "x",
    legend: { orientation: "h", y: -0.15 }, font: { family: style.fontFamily, color: colour("--muted") },
  };
  const data = panels.flatMap((panel, index) => {
    const suffix = index ? index + 1 : "";
    const domain = [index * width, Math.min((index + 1) * width - GAP, 1)];
    layout[`xaxis${suffix}`] = { ...axis, domain, anchor: `y${suffix}`, ticksuffix: " s", rangemode: "tozero" };
    layout[`yaxis${suffix}`] = { ...axis, anchor: `x${suffix}`, rangemode: "nonnegative" };
    layout.annotations.push({
      text: panel.title, showarrow: false, xref: "paper", yref: "paper", x: domain[0], y: 1, xanchor: "left", yanchor: "bottom",
      font: { color: colour("--ink") },
    });
    return traces(panel, suffix, colour);
  });
  for (const trace of data) trace.showlegend = trace === data.find(({ name }) => name === trace.name);
  Plotly.react(frame, data, layout, { displayModeBar: false, responsive: true });
}

if (frame) {
  draw();
  document.body.addEventListener("regions-refreshed", draw);
}
setInterval(() => document.querySelector("[data-live][data-active]") && !document.hidden && refreshRegions(), FOLLOW_MS);
