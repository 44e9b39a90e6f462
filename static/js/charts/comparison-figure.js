// The incumbents of several runs on one chart.

import { plural } from "../lib/format.js";
import { gap, gapAxis, objectiveScale } from "./scales.js";
import { asText, axis, baseLayout, excuse, symbol, theme, timeAxis } from "./style.js";

const DASHES = ["solid", "dash", "dot"];

function trace({ run, incumbents }, index, look, height) {
  const steps = [...incumbents, { ...incumbents.at(-1), seconds: run.seconds }];
  const color = look.series(index);
  return {
    type: "scatter",
    name: asText(run.name),
    mode: "lines+markers",
    x: steps.map((step) => step.seconds),
    y: steps.map((step) => height(step.objective)),
    text: steps.map((step) => `<b>${step.objective}</b><br>${asText(run.name)}<br>${asText(step.heuristic)} at ${step.seconds.toFixed(3)} s`),
    hoverinfo: "text",
    line: { shape: "hv", color, width: 2, dash: DASHES[index % DASHES.length] },
    marker: { color, symbol: symbol(index), size: [...incumbents.map(() => 9), 0], opacity: 1, line: { color: look.surface, width: 1 } },
  };
}

/** Across models too, so that two scenarios are drawn as far apart as they are. */
function bestOf(entries, sense) {
  const values = entries.filter((entry) => entry.run.model.sense === sense).map((entry) => entry.best);
  return sense === "max" ? Math.max(...values) : Math.min(...values);
}

export function comparisonFigure(entries, { view, logTime, width }) {
  const look = theme();
  const solved = entries.filter((entry) => entry.incumbents.length);
  const asGap = solved.length > 0 && view === "gap";
  const values = solved.flatMap((entry) => entry.incumbents.map((step) => step.objective));
  const scale = objectiveScale(view, { values, best: solved[0]?.best, keep: solved.map((entry) => entry.run.objective) });
  const gapOf = (entry) => (value) => 100 * gap(value, bestOf(solved, entry.run.model.sense));
  const data = solved.map((entry) => trace(entry, entries.indexOf(entry), look, asGap ? gapOf(entry) : scale.place));

  const first = Math.min(...solved.map((entry) => entry.first_solution_seconds));
  const last = Math.max(...entries.map((entry) => entry.run.seconds)) || 1;
  const title = { text: asGap ? "Gap to the best value" : "Objective", font: { size: 12, color: look.muted }, standoff: 10 };
  const layout = {
    ...baseLayout(look),
    height: width < 600 ? 300 : 420,
    margin: { l: 60, r: 14, t: 10, b: 28 },
    xaxis: timeAxis(look, { first, last, logarithmic: logTime }),
    yaxis: axis(look, { title, automargin: true, ...(asGap ? gapAxis(data.flatMap((each) => each.y)) : scale.axis) }),
    annotations: solved.length ? [] : [excuse(look, "y", "None of these runs has a solution so far.", width - 74)],
  };
  const outside = asGap ? 0 : values.filter((value) => !scale.shows(value)).length;
  const note = outside && `Outside this view: ${plural(outside, "early solution")}. All and Log show everything.`;
  return { data, layout, note: note || "" };
}
