// `make lint` checks every script but those that version 0.1.0 already had.
import js from "@eslint/js";
import globals from "globals";

const unchecked = [
  "charts/axis.js",
  "charts/calendar.js",
  "charts/chart.js",
  "charts/timeline.js",
  "charts/traces.js",
  "convergence.js",
  "dom.js",
  "gantt/bars.js",
  "gantt/details.js",
  "gantt/gantt.js",
  "gantt/handling.js",
  "gantt/plan.js",
  "gantt/rows.js",
  "import.js",
  "live.js",
  "orders.js",
  "page.js",
  "questions/charts.js",
  "questions/moving.js",
  "questions/promise.js",
  "setup-map.js",
  "start.js",
  "time.js",
  "wall.js",
  "wip/levels.js",
  "wip/wip.js",
];

export default [
  { ignores: [".venv/", "static/vendor/", ...unchecked.map((name) => `static/tablero/js/${name}`)] },
  js.configs.recommended,
  {
    languageOptions: {
      globals: {
        ...globals.browser,
        ...globals.serviceworker,
        // From Django's JavaScript catalogue, htmx and plotly.js.
        gettext: "readonly",
        interpolate: "readonly",
        ngettext: "readonly",
        pgettext: "readonly",
        htmx: "readonly",
        Plotly: "readonly",
      },
    },
    rules: { eqeqeq: ["error", "smart"], "no-var": "error", "prefer-const": "error" },
  },
];
