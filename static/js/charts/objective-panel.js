// The top panel of a run: incumbents coloured by their heuristic, the bound, and the gap between them.

import { number, percent, plural } from "../lib/format.js";
import { gap, gapAxis, objectiveScale } from "./scales.js";
import { asText, symbol } from "./style.js";

const steps = (name, points, now, line) => ({
  name,
  mode: "lines",
  x: [...points.map(([time]) => time), now],
  y: [...points.map(([, y]) => y), points.at(-1)[1]],
  line: { shape: "hv", ...line },
  hoverinfo: "skip",
});

/** The incumbent and the bound after every change of either, once there is an incumbent. */
function moments(search) {
  const changes = [...search.incumbents, ...search.bounds].sort((a, b) => a.seconds - b.seconds);
  let state = {};
  return changes.map((event) => (state = { ...state, ...event })).filter((each) => each.objective !== undefined);
}

function markers({ incumbents, finders }, look, height) {
  const series = incumbents.map((each) => finders.indexOf(each.heuristic));
  return {
    name: "solutions",
    mode: "markers",
    x: incumbents.map((each) => each.seconds),
    y: incumbents.map(height),
    text: incumbents.map((each) => `<b>${each.objective}</b><br>#${each.number} by ${asText(each.heuristic)} at ${each.seconds.toFixed(3)} s`),
    hoverinfo: "text",
    marker: { color: series.map(look.series), symbol: series.map(symbol), size: 11, line: { color: look.surface, width: 1 } },
  };
}

function band(search, look, now, place) {
  const both = moments(search).filter((each) => each.bound !== undefined);
  if (!both.length) return [];
  const edge = (field) => steps("gap", both.map((each) => [each.seconds, place(each[field])]), now, { width: 0 });
  return [edge("bound"), { ...edge("objective"), fill: "tonexty", fillcolor: look.band }];
}

function valuePanel(search, look, now, view, proved) {
  const { incumbents, bounds } = search;
  const values = incumbents.map((each) => each.objective);
  const bound = bounds.at(-1)?.bound ?? null;
  const { place, axis, shows } = objectiveScale(view, { values, best: values.at(-1), bounds: bounds.map((each) => each.bound), proved });
  const traces = band(search, look, now, place);
  if (bounds.length) {
    const line = steps("bound", bounds.map((each) => [each.seconds, place(each.bound)]), now, { color: look.muted, width: 1.5, dash: "dash" });
    traces.push({ ...line, hoverinfo: "text", text: [...bounds, bounds.at(-1)].map((each) => `Bound <b>${each.bound}</b><br>proved at ${each.seconds.toFixed(3)} s`) });
  }
  if (incumbents.length) {
    traces.push(steps("incumbent", incumbents.map((each) => [each.seconds, place(each.objective)]), now, { color: look.text, width: 2 }));
    traces.push(markers(search, look, (each) => place(each.objective)));
  }
  const early = values.filter((value) => !shows(value));
  const earlyBounds = bounds.filter((each) => !shows(each.bound));
  const outside = [
    early.length && `${plural(early.length, "early solution")} (from ${number(early[0], 5)})`,
    earlyBounds.length && (shows(bound) ? `${plural(earlyBounds.length, "early bound")} (from ${number(earlyBounds[0].bound, 5)})` : `the bound (${number(bound, 5)})`),
  ].filter(Boolean);
  return { traces, axis, note: outside.length ? `Outside this view: ${outside.join(" and ")}. All and Log show everything.` : "" };
}

function gapPanel(search, look, now) {
  const best = search.incumbents.at(-1).objective;
  const proved = search.bounds.length > 0;
  const gapAt = (each) => (!proved ? gap(each.objective, best) : each.bound === undefined ? 1 : gap(each.objective, each.bound));
  const all = moments(search);
  const heights = new Map(all.toReversed().map((each) => [each.number, 100 * gapAt(each)]));
  const line = steps("gap", all.map((each) => [each.seconds, 100 * gapAt(each)]), now, { color: look.text, width: 2 });
  const text = [...all, all.at(-1)].map((each) => `Gap <b>${percent(gapAt(each))}</b><br>since ${each.seconds.toFixed(3)} s`);
  return {
    title: proved ? "Gap to the bound" : "Gap to the best solution found",
    measures: proved ? "the most that is left to gain" : "what was still gained afterwards",
    traces: [{ ...line, fill: "tozeroy", fillcolor: look.band, hoverinfo: "text", text }, markers(search, look, (each) => heights.get(each.number))],
    axis: gapAxis(line.y),
    note: proved ? "" : `${search.withdrawn ? "The bound was withdrawn" : "No bound has been proved"}, so the gap is measured to the best solution found.`,
  };
}

export function objectivePanel(search, run, look, now, view) {
  const direction = { min: "lower is better", max: "higher is better" }[run.model.sense];
  const panel = view === "gap" && search.incumbents.length ? gapPanel(search, look, now) : valuePanel(search, look, now, view, run.status === "optimal");
  const drawn = [search.incumbents.length && "the best solution so far", search.bounds.length && "the proved bound"].filter(Boolean);
  return { title: "Objective", measures: `${drawn.join(" and ")}; ${direction}`, ...panel };
}
