// One quantity against the value that is swept.

import { STATUS, figure, isActive } from "../lib/format.js";
import { asText, axis, baseLayout, excuse, theme } from "./style.js";

const hasEndedEmpty = ({ run }) => run && run.objective === null && !isActive(run);

/** A point is filled if its solution is proved optimal. The line breaks where there is no solution. */
export function sweepFigure({ name, points }, { label, series, valueOf, width }) {
  const look = theme();
  const color = look.series(series);
  const x = points.map((point) => point.value);
  const y = points.map(valueOf);
  const at = (point) => `${asText(name)} = ${point.value}`;
  const line = {
    type: "scatter",
    name: asText(label),
    mode: "lines+markers",
    x,
    y,
    text: points.map((point, i) => y[i] !== null && `<b>${figure(y[i])}</b><br>${at(point)}<br>${STATUS[point.run.status]}`),
    hoverinfo: "text",
    line: { color, width: 2 },
    marker: { size: 9, color: points.map(({ run }) => (run?.status === "optimal" ? color : look.surface)), line: { color, width: 2 } },
  };
  const empty = points.filter(hasEndedEmpty);
  const padding = 0.04 * (x.at(-1) - x[0]) || 1;
  const solved = y.filter((value) => value !== null);
  const [low, high] = [Math.min(...solved), Math.max(...solved)];
  // A quantity that stays put is drawn level, and not as its noise magnified.
  const margin = high - low > 1e-5 * Math.abs(high) ? 0.1 * (high - low) : 0.1 * Math.abs(high) || 1;
  const cross = (point) => ({
    x: point.value,
    y: 0,
    yref: "paper",
    yanchor: "bottom",
    text: "✕",
    hovertext: `${at(point)}<br>${point.run.state === "failed" ? "Failed" : STATUS[point.run.status]}`,
    showarrow: false,
    font: { color: look.muted, size: 14 },
  });
  const layout = {
    ...baseLayout(look),
    height: 260,
    margin: { l: 50, r: 14, t: 10, b: 44 },
    xaxis: axis(look, { title: { text: asText(name), font: { size: 12, color: look.muted } }, range: [x[0] - padding, x.at(-1) + padding], showline: true }),
    yaxis: axis(look, { automargin: true, separatethousands: true, ...(solved.length ? { range: [low - margin, high + margin] } : { range: [0, 1], showticklabels: false }) }),
    annotations: [...empty.map(cross), ...(solved.length ? [] : [excuse(look, "y", "No run has a value for this so far.", width - 64)])],
  };
  return { data: [line], layout, name: `${label} against ${name}`, table: () => [[name, label], ...x.map((value, i) => [value, y[i]])] };
}
