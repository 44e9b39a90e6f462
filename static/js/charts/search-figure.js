// A run's panels on one time axis: the objective, the VNS neighbourhood, the dive depth, and who ran when.

import { isActive } from "../lib/format.js";
import { phase } from "../run/phase.js";
import { objectivePanel } from "./objective-panel.js";
import { seriesPanel } from "./series-panel.js";
import { asText, axis, baseLayout, lineColour, theme, timeAxis, wrapped } from "./style.js";
import { timelinePanel } from "./timeline-panel.js";

// Sizes in pixels.
const TEXT_LINE = 16;
const ABOVE_TITLE = 10;
const TIME_AXIS = 22;
const LETTER = 6.2;
const OBJECTIVE = { least: 150, most: 300 };
const SERIES = { least: 56, most: 100 };
/** The first three panels get this much before the lanes get any of the first screen. */
const BEFORE_LANES = 340;

const clamp = (value, { least, most }) => Math.round(Math.min(most, Math.max(least, value)));

function describedPanels(search, run, look, now, options) {
  const going = isActive(run);
  const none = (what) => (going ? `No heuristic of this pipeline has ${what} so far.` : `No heuristic of this run ${what}.`);
  const series = (title, measures, unused, name, field) => {
    const panel = seriesPanel(search, look, now, name, field);
    const why = `${measures}. ${panel.flat ? `It ${going ? "has been" : "was"} 0 throughout.` : unused}`;
    return { title, measures: panel.logarithmic ? `${measures}, on a log scale` : measures, why, ...panel };
  };
  return [
    { why: going ? "No solution and no bound so far." : "No solution was found, and no bound was proved.", ...objectivePanel(search, run, look, now, options.view) },
    series("VNS k", "how far from the best solution a heuristic looks", none("searched neighbourhoods"), "vns", "k"),
    series("Dive depth", "how many decisions a dive or a tree search has taken", none("dived"), "dive", "depth"),
    { title: "Heuristics", measures: "who ran when", why: going ? "None has run so far." : "None ran.", ...timelinePanel(search, look, now, options) },
  ];
}

/** A panel without data is only its heading, which says why. */
function heading({ title, measures, why, traces }, look, width) {
  const lines = wrapped(`${title} ${traces.length ? measures : why}`, width);
  const rest = lines.join("<br>").slice(title.length);
  return { text: `<b>${title}</b> <span style="color:${look.muted}">${rest}</span>`, height: ABOVE_TITLE + TEXT_LINE * lines.length };
}

/** Whose lines a panel has, in what room its heading leaves. */
function key({ title, measures, heuristics = [] }, search, look, width) {
  let room = width / LETTER - title.length - measures.length - 10;
  const fitting = heuristics.filter((name) => (room -= name.length + 4) >= 0);
  const entry = (name) => `<span style="color:${lineColour(search, look, name)}">▬</span> ${asText(name)}`;
  return fitting.length ? [...fitting.map(entry), ...(fitting.length < heuristics.length ? [`+${heuristics.length - fitting.length}`] : [])].join("   ") : "";
}

/** The first three panels and the time axis always fit the room. The lanes, which come last, do if they can. */
function shareHeight([objective, vns, dive, timeline], room) {
  const series = [vns, dive].filter((panel) => panel.traces.length);
  const headings = [objective, vns, dive, timeline].reduce((sum, panel) => sum + panel.heading.height, 0);
  const withoutLanes = room - headings - TIME_AXIS;
  const spare = Math.max(withoutLanes - timeline.height, Math.min(withoutLanes, BEFORE_LANES));
  for (const panel of series) panel.height = clamp(0.22 * spare, SERIES);
  objective.height = clamp(spare - series.reduce((sum, panel) => sum + panel.height, 0), OBJECTIVE);
}

/** Stacks the panels, each on a y axis of its own, with the time axis under the one that is `timed`. */
function stack(panels, timed, look) {
  const outer = (panel) => panel.heading.height + (panel.traces.length ? panel.height : 0) + (panel === timed ? TIME_AXIS : 0);
  const height = panels.reduce((sum, panel) => sum + outer(panel), 0);
  const layout = { height: height + 4, annotations: [] };
  const data = [];
  let top = height;
  let anchor;
  panels.forEach((panel, i) => {
    const suffix = i ? i + 1 : "";
    const below = top - panel.heading.height;
    const line = { xref: "paper", yref: "paper", y: below / height, yanchor: "bottom", showarrow: false };
    layout.annotations.push({ ...line, x: 0, xanchor: "left", align: "left", text: panel.heading.text });
    if (panel.key) layout.annotations.push({ ...line, x: 1, xanchor: "right", text: panel.key, font: { size: 11, color: look.muted } });
    top -= outer(panel);
    if (!panel.traces.length) return;
    layout.annotations.push(...(panel.labels ?? []).map((label) => ({ ...label, yref: `y${suffix}` })));
    if (panel === timed) anchor = `y${suffix}`;
    layout[`yaxis${suffix}`] = axis(look, { domain: [Math.max(0, below - panel.height) / height, below / height], ...panel.axis });
    data.push(...panel.traces.map((trace) => ({ type: "scatter", ...trace, yaxis: `y${suffix}` })));
  });
  return { data, layout, anchor };
}

function table(search, now) {
  const series = (name, field) =>
    search.series(name, now).flatMap(({ heuristic, pieces }) => pieces.flatMap((piece) => piece.points.map(([time, value]) => [time, field, value, heuristic])));
  const rows = [
    ...search.incumbents.map((each) => [each.seconds, "incumbent", each.objective, each.heuristic]),
    ...search.bounds.map((each) => [each.seconds, "bound", each.bound, ""]),
    ...series("vns", "k"),
    ...series("dive", "depth"),
  ];
  return [["seconds", "series", "value", "heuristic"], ...rows.sort((a, b) => a[0] - b[0])];
}

export function searchFigure(search, run, now, options) {
  const { logTime, width, room } = options;
  const look = theme();
  const narrow = width < 600;
  const panels = describedPanels(search, run, look, now, { ...options, narrow });
  const drawn = panels.filter((panel) => panel.traces.length);
  if (!drawn.length) return { empty: phase(run, search).instead };

  const longest = Math.max(0, ...search.lanes.map((name) => name.length));
  const margin = { l: narrow ? 52 : Math.max(70, 6 * longest + 14), r: 14, t: 0, b: 4 };
  const inner = width - margin.l - margin.r;
  for (const panel of panels) Object.assign(panel, { heading: heading(panel, look, inner), key: key(panel, search, look, inner) });
  // On a phone, and once the answer lies above it, the chart is scrolled to.
  shareHeight(panels, narrow || !isActive(run) ? 640 : room);
  const { data, layout, anchor } = stack(panels, drawn.findLast((panel) => panel !== panels[3]) ?? panels[3], look);
  const xaxis = { ...timeAxis(look, { first: search.firstSeconds, last: now || run.deadline, logarithmic: logTime }), anchor };
  return { data, layout: { ...baseLayout(look), ...layout, margin, xaxis }, note: panels[0].note, name: `${run.name} search`, table: () => table(search, now) };
}
