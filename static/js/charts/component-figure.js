// An indexed component as lines, as bars or as a heat map.

import { count } from "../lib/format.js";
import { asText, axis, baseLayout, symbol, theme } from "./style.js";

const DASHES = ["solid", "dot"];
const MARKED_POINTS = 40;

const rowLabel = (item) => item.index.join(", ");

/** The table as series along its rows or its columns. */
function seriesOf({ table, along }) {
  const rows = table.items.map(rowLabel);
  if (along === "columns") return { labels: table.columns, series: table.items.map((item, i) => ({ name: rows[i], values: item.values })) };
  return { labels: rows, series: table.columns.map((name, i) => ({ name, values: table.items.map((item) => item.values[i]) })) };
}

const titled = (look, text) => ({ title: { text: asText(text), font: { size: 12, color: look.muted }, standoff: 8 }, automargin: true });

function seriesFigure(subject, look, measure) {
  const { part, type, set } = subject;
  const { labels, series } = seriesOf(subject);
  const numbers = labels.map(Number);
  const numeric = set.numeric && numbers.every((value, i) => !i || value > numbers[i - 1]);
  const few = labels.length <= MARKED_POINTS;
  const line = (color, i) => ({
    type: "scatter",
    mode: few ? "lines+markers" : "lines",
    line: { color, width: 2, dash: DASHES[Math.floor(i / 8) % 2], shape: part.integer ? "hvh" : "linear" },
    marker: { color, size: 7, symbol: symbol(i) },
  });
  const data = series.map(({ name, values }, i) => ({
    name: asText(name || part.name),
    x: numeric ? numbers : labels.map(asText),
    y: values,
    hovertemplate: "%{y:.6~g}",
    ...(type === "bars" ? { type: "bar", marker: { color: look.series(i), line: { color: look.surface, width: few ? 1 : 0 } } } : line(look.series(i), i)),
  }));
  const ticks = numeric && labels.length <= 24 && { tickvals: numbers };
  const layout = {
    height: 270,
    barmode: "relative",
    hovermode: "x unified",
    showlegend: series.length > 1,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    xaxis: axis(look, { ...titled(look, set.name), type: numeric ? "linear" : "category", showgrid: false, showline: true, ...ticks }),
    yaxis: axis(look, { ...titled(look, measure), zeroline: true, zerolinecolor: look.line }),
  };
  return { data, layout };
}

function heatFigure({ table, part, across }, look, measure) {
  const { low, high, items } = table;
  const size = Math.max(Math.abs(low), Math.abs(high));
  const scale =
    low < 0 && high > 0
      ? { zmin: -size, zmax: size, colorscale: [[0, look.negative], [0.5, look.grid], [1, look.positive]] }
      : { colorscale: low < 0 ? [[0, look.negative], [1, look.grid]] : [[0, look.grid], [1, look.positive]] };
  const gaps = items.length <= 40 && table.columns.length <= 60 ? 1 : 0;
  const trace = {
    type: "heatmap",
    name: asText(part.name),
    x: table.columns.map(asText),
    y: items.map((item) => asText(rowLabel(item))),
    z: items.map((item) => item.values),
    ...scale,
    xgap: gaps,
    ygap: gaps,
    hoverongaps: false,
    hovertemplate: "<b>%{z:.6~g}</b><br>%{y} · %{x}<extra></extra>",
    colorbar: { thickness: 10, outlinewidth: 0, exponentformat: "e", tickfont: { color: look.muted, size: 11 }, title: { ...titled(look, measure).title, side: "right" } },
  };
  const side = (title, more) => axis(look, { ...titled(look, title), type: "category", showgrid: false, nticks: 25, ...more });
  const layout = { height: Math.min(440, Math.max(220, 22 * items.length + 70)), xaxis: side(part.sets[across].name), yaxis: side(table.sets.join(", "), { autorange: "reversed" }) };
  return { data: [trace], layout };
}

export function componentFigure(subject, width) {
  const { table, part, type, label, name, choices } = subject;
  if (!table.items.length) return { empty: "There is nothing to draw." };
  const look = theme();
  const measure = choices.quantity === "value" ? `${part.doc && part.doc.length <= 30 ? part.doc : part.name}${part.units && ` (${part.units})`}` : label;
  const { data, layout } = (type === "heat" ? heatFigure : seriesFigure)(subject, look, measure);
  const cut = [table.total > table.items.length && `${count(table.items.length)} rows`, table.column_count > table.columns.length && `${count(table.columns.length)} columns`].filter(Boolean);
  return {
    data,
    layout: { ...baseLayout(look), margin: { l: 50, r: width < 600 ? 4 : 14, t: 10, b: 40 }, ...layout },
    note: cut.length > 0 && `Only the first ${cut.join(" and ")} are drawn.`,
    name,
    table: () => [[...table.sets, ...table.columns.map((column) => column || label)], ...table.items.map((item) => [...item.index, ...item.values])],
  };
}
