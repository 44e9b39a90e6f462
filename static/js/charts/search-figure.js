// A run's panels on one time axis: the objective, who ran when, the VNS neighbourhood and the dive depth.

import { isActive, plural } from "../lib/format.js";
import { objectivePanel } from "./objective-panel.js";
import { asText, axis, baseLayout, excuse, symbol, theme, timeAxis } from "./style.js";

const TITLE = 34;
const LANE = 17;
const EMPTY = 44;
const BOTTOM = 28;

/** Plotly's work grows with the number of traces, so lines of one colour are drawn as one with breaks in it. */
function joinedByColour(lines) {
  return [...new Set(lines.map((line) => line.color))].map((color) => {
    const joined = (field) => lines.filter((line) => line.color === color).flatMap((line) => [...line[field], null]);
    return { color, x: joined("x"), y: joined("y"), text: joined("text") };
  });
}

function laneTraces(search, look, now, widen) {
  const lanes = search.lanes.map((heuristic, lane) => {
    const trace = { x: [], y: [], text: [], color: look.series(search.finders.indexOf(heuristic)) };
    for (const turn of search.turnsOf(heuristic, now)) {
      const what = turn.calls > 1 ? `${plural(turn.calls, "turn")}, busy for ${turn.busy.toFixed(3)} s` : asText(turn.outcome.replaceAll("_", " "));
      const text = `<b>${asText(heuristic)}</b><br>${turn.began.toFixed(3)} s to ${turn.seconds.toFixed(3)} s · ${what}`;
      const end = Math.max(turn.seconds, widen(turn.began));
      trace.x.push(turn.began, (turn.began + end) / 2, end, null);
      trace.y.push(lane, lane, lane, null);
      trace.text.push(text, text, text, "");
    }
    return trace;
  });
  const bars = joinedByColour(lanes).map(({ color, ...points }) => ({ name: "turns", mode: "lines", ...points, line: { width: 9, color }, hoverinfo: "text" }));
  const found = search.incumbents.filter((each) => search.lanes.includes(each.heuristic));
  const finder = (each) => search.finders.indexOf(each.heuristic);
  const marks = {
    name: "found",
    mode: "markers",
    x: found.map((each) => each.seconds),
    y: found.map((each) => search.lanes.indexOf(each.heuristic)),
    marker: { color: look.surface, size: 8, symbol: found.map((each) => symbol(finder(each))), line: { color: look.text, width: 1.2 } },
    hoverinfo: "skip",
  };
  return lanes.length ? [...bars, marks] : [];
}

function timelinePanel(search, look, now, { logTime, width }) {
  // A turn of a millisecond still gets a visible mark.
  const widen = (began) => (logTime ? began * 1.015 : began + (2 * now) / width);
  const count = search.lanes.length;
  const ticks = { tickvals: search.lanes.map((_, lane) => lane), ticktext: search.lanes.map(asText) };
  // A narrow chart has no room for names beside the lanes, so they go above them.
  const above = { ticklabelposition: "inside top", ticklabeloverflow: "allow", ticklabelshift: 6, ticklabelstandoff: 0 };
  const labels = width < 600 ? above : {};
  return {
    title: "Heuristics",
    subtitle: "who ran when",
    height: Math.max(EMPTY, count * (width < 600 ? 1.8 * LANE : LANE)),
    traces: laneTraces(search, look, now, widen),
    axis: { range: [count - 0.5, width < 600 ? -1 : -0.5], fixedrange: true, ...ticks, ...labels },
  };
}

/** The area under each unbroken piece of a line. */
function shade(x, y, color) {
  const points = x.flatMap((time, i) => {
    if (time === null) return [[null, null]];
    const edge = (neighbour) => ((x[neighbour] ?? null) === null ? [[time, 0]] : []);
    return [...edge(i - 1), [time, y[i]], ...edge(i + 1)];
  });
  const outline = { x: points.map(([time]) => time), y: points.map(([, height]) => height), line: { color, width: 0.5, shape: "hv" } };
  return { name: "shade", mode: "lines", ...outline, fill: "toself", fillcolor: color, opacity: 0.3, hoverinfo: "skip" };
}

/** A line for each heuristic and worker, broken between its turns. */
function seriesPanel(search, look, name, field) {
  const lines = [...search.series[name].values()].map(({ heuristic, x, y }) => ({
    x,
    y,
    text: Array(x.length).fill(asText(heuristic)),
    color: look.series(search.finders.indexOf(heuristic)),
  }));
  // Markers show a turn that is too short for a line, but hundreds of them are slow to draw.
  const mode = lines.reduce((sum, line) => sum + line.x.length, 0) < 150 ? "lines+markers" : "lines";
  const hovertemplate = `${field} <b>%{y}</b><br>%{text} at %{x:.3f} s<extra></extra>`;
  const traces = joinedByColour(lines).flatMap(({ color, ...points }) => [
    shade(points.x, points.y, color),
    { name, mode, ...points, line: { color, width: 1.6, shape: "hv" }, marker: { color, size: 3 }, hovertemplate },
  ]);
  const top = traces.flatMap((trace) => trace.y).reduce((a, b) => Math.max(a, b), 1);
  return { height: traces.length ? 80 : EMPTY, traces, axis: { range: [-0.05 * top, 1.1 * top], tickvals: [...new Set([0, Math.round(top / 2), top])] } };
}

function whyEmpty(search, run) {
  if (run.state === "queued" && !search.lanes.length) return Array(4).fill("Waiting for a worker.");
  const going = isActive(run);
  if (!search.lanes.length) {
    const reason = going ? `${run.model.state === "pending" ? "Reading" : "Presolving"} the model…` : "No heuristic ran.";
    return [going ? reason : "No solution was found.", reason, reason, reason];
  }
  const none = (what) => (going ? `No heuristic of this pipeline has ${what} so far.` : `No heuristic of this run ${what}.`);
  return [
    going ? "No solution yet." : "No solution was found.",
    "",
    `${none("searched neighbourhoods of varying size")} RECIPE and the LNS heuristics do.`,
    `${none("dived")} Dives and tree searches report their depth here.`,
  ];
}

/** Stacks the panels, each on a y axis of its own. */
function stack(panels, reasons, look, margin, width) {
  const height = panels.reduce((sum, panel) => sum + TITLE + panel.height, 0);
  const layout = { height: height + BOTTOM, annotations: [] };
  const data = [];
  let top = height;
  panels.forEach((panel, i) => {
    const suffix = i ? i + 1 : "";
    const yref = `y${suffix}`;
    top -= TITLE;
    const blank = panel.traces.length ? {} : { showticklabels: false, showgrid: false, fixedrange: true };
    layout[`yaxis${suffix}`] = axis(look, { domain: [(top - panel.height) / height, top / height], ...panel.axis, ...blank });
    top -= panel.height;
    // Plotly leaves out an axis that has no trace.
    data.push(...(panel.traces.length ? panel.traces : [{ x: [], y: [] }]).map((trace) => ({ type: "scatter", ...trace, yaxis: yref })));
    const text = `<b>${panel.title}</b>  <span style="color:${look.muted}">${panel.subtitle ?? ""}</span>`;
    layout.annotations.push({ xref: "paper", yref: `${yref} domain`, x: 0, y: 1, xanchor: "left", yanchor: "bottom", yshift: 3, text, showarrow: false });
    if (!panel.traces.length) layout.annotations.push({ ...excuse(look, yref, reasons[i], width - margin.l - margin.r), bgcolor: look.surface });
  });
  return { data, layout };
}

export function searchFigure(search, run, now, options) {
  const { view, logTime, width } = options;
  const look = theme();
  const objective = { height: width < 600 ? 200 : 250, ...objectivePanel(search, run, look, now, view) };
  const panels = [
    objective,
    timelinePanel(search, look, now, options),
    { title: "VNS k", subtitle: "size of the neighbourhood", ...seriesPanel(search, look, "vns", "k") },
    { title: "Dive depth", subtitle: "how far down the tree", ...seriesPanel(search, look, "dive", "depth") },
  ];
  const longest = Math.max(0, ...search.lanes.map((name) => name.length));
  const margin = { l: width < 600 ? 52 : Math.max(70, 6 * longest + 10), r: 14, t: 0, b: BOTTOM };
  const { data, layout } = stack(panels, whyEmpty(search, run), look, margin, width);
  const xaxis = { ...timeAxis(look, { first: search.firstSeconds, last: now || run.time_limit, logarithmic: logTime }), anchor: "y4" };
  return { data, layout: { ...baseLayout(look), ...layout, margin, xaxis }, note: objective.note };
}
