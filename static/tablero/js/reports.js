// Draws the trends of the Reports page.

const MOST_LABELS = 5;

function draw(frame, { labels, series, unit }) {
  const style = getComputedStyle(frame);
  const colour = (name) => style.getPropertyValue(name).trim();
  const isShare = unit === "%";
  const traces = series.map(({ name, kind, values, colour: variable }) => ({
    name, x: labels, y: values,
    type: kind === "bar" ? "bar" : "scatter",
    mode: kind === "dots" && labels.length > 1 ? "lines" : "lines+markers",
    marker: { color: colour(variable), size: 5 },
    line: { color: colour(variable), width: kind === "dots" ? 1 : 2, dash: kind === "dots" ? "dot" : "solid" },
    hovertemplate: isShare ? "%{y:.1%}" : `%{y:,.0f}${unit}`,
  }));
  const axis = { fixedrange: true, zeroline: false, automargin: true };
  const values = isShare ? { tickformat: ".0%" } : { tickformat: ",~r", ticksuffix: unit };
  const layout = {
    barmode: "stack", hovermode: "x unified", margin: { t: 8, r: 16, b: 8, l: 8 },
    font: { family: style.fontFamily, size: 11, color: colour("--muted") },
    showlegend: series.length > 1, legend: { orientation: "h", traceorder: "normal", y: 1, yanchor: "bottom" },
    xaxis: { ...axis, type: "category", showgrid: false, tickangle: 0, dtick: Math.ceil(labels.length / MOST_LABELS * 1.2) },
    yaxis: { ...axis, ...values, rangemode: "tozero", gridcolor: colour("--line") },
  };
  Plotly.newPlot(frame, traces, layout, { displayModeBar: false, responsive: true });
}

const charts = JSON.parse(document.getElementById("report-charts")?.textContent ?? "[]");
document.querySelectorAll(".report-chart").forEach((frame, index) => draw(frame, charts[index]));
