// The panels of VNS k and dive depth: a line for each heuristic, solid during its turns and faint while it waits.

import { count } from "../lib/format.js";
import { asText, joinedByColour, lineColour, symbol } from "./style.js";

/** Heuristics count in different things. When one's values dwarf another's, a logarithmic scale keeps both readable. */
const DWARFS = 12;
/** Markers show a turn that is too short for a line, but hundreds of them are slow to draw. */
const MARKED_POINTS = 150;

const highest = (pieces) => pieces.reduce((top, piece) => piece.points.reduce((most, [, value]) => Math.max(most, value), top), 0);

function scale(lines) {
  const tops = lines.map((line) => highest(line.pieces)).filter(Boolean);
  const top = Math.max(1, ...tops);
  const logarithmic = top > 100 && top > DWARFS * Math.min(...tops);
  const place = logarithmic ? Math.log1p : (value) => value;
  const ticks = [...new Set([0, logarithmic ? 10 ** Math.round(Math.log10(top) / 2) : Math.round(top / 2), top])];
  return { place, logarithmic, axis: { range: [-0.08 * place(top), 1.14 * place(top)], tickvals: ticks.map(place), ticktext: ticks.map(count) } };
}

/** Pieces of [time, value] points as one line with breaks in it. */
function broken(pieces, place, describe = () => "") {
  const points = pieces.flatMap((piece) => [...piece, null]);
  const column = (read) => points.map((point) => point && read(point));
  return { x: column(([time]) => time), y: column(([, value]) => place(value)), text: column(([, value]) => describe(value)) };
}

const lastValue = (piece) => piece.points.at(-1)[1];
const toItsEnd = (piece) => [...piece.points, [piece.until, lastValue(piece)]];
const solid = (pieces) => pieces.map((piece) => (piece.running ? piece.points : toItsEnd(piece)));
const area = (pieces) => pieces.map((piece) => [[piece.points[0][0], 0], ...toItsEnd(piece), [piece.until, 0]]);
const waits = (pieces) => pieces.slice(1).map((piece, i) => [[pieces[i].until, lastValue(pieces[i])], [piece.points[0][0], lastValue(pieces[i])]]);

/** Each incumbent, at the value that its heuristic had reached when it found it. */
function gains(search, lines, look, place, field) {
  const found = search.incumbents.flatMap((each) => {
    const { pieces = [] } = lines.find((line) => line.heuristic === each.heuristic && line.worker === each.worker) ?? {};
    const point = pieces.findLast((piece) => piece.points[0][0] <= each.seconds)?.points.findLast(([time]) => time <= each.seconds);
    return point ? [{ ...each, value: point[1], series: search.finders.indexOf(each.heuristic) }] : [];
  });
  return {
    name: "gains",
    mode: "markers",
    x: found.map((each) => each.seconds),
    y: found.map((each) => place(each.value)),
    text: found.map((each) => `Incumbent #${each.number} at ${field} <b>${each.value}</b><br>${asText(each.heuristic)}`),
    hoverinfo: "text",
    marker: { color: found.map((each) => look.series(each.series)), symbol: found.map((each) => symbol(each.series)), size: 8, line: { color: look.surface, width: 1 } },
  };
}

/** `name` is that of the events, and `field` that of their value. */
export function seriesPanel(search, look, now, name, field) {
  // Those that found nothing lie beneath the others.
  const finder = (line) => search.finders.indexOf(line.heuristic);
  const lines = search.series(name, now).sort((a, b) => (finder(a) >= 0) - (finder(b) >= 0));
  if (!lines.some((line) => highest(line.pieces))) return { traces: [], flat: lines.length > 0 };
  const { place, axis, logarithmic } = scale(lines);
  const drawn = (shape) =>
    joinedByColour(
      lines.map((line) => ({
        color: lineColour(search, look, line.heuristic),
        ...broken(shape(line.pieces), place, (value) => `${field} <b>${value}</b><br>${asText(line.heuristic)}`),
      })),
    );
  const steps = drawn(solid);
  const mode = steps.reduce((sum, line) => sum + line.x.length, 0) < MARKED_POINTS ? "lines+markers" : "lines";
  const quiet = { mode: "lines", hoverinfo: "skip" };
  const traces = [
    ...drawn(waits).map(({ color, x, y }) => ({ name: "wait", ...quiet, x, y, line: { color, width: 1 }, opacity: 0.35 })),
    ...drawn(area).map(({ color, x, y }) => ({ name: "shade", ...quiet, x, y, line: { color, width: 0.5, shape: "hv" }, fill: "toself", fillcolor: color, opacity: 0.18 })),
    ...steps.map(({ color, ...points }) => ({ name, mode, ...points, line: { color, width: 1.8, shape: "hv" }, marker: { color, size: 3 }, hovertemplate: "%{text} at %{x:.3f} s<extra></extra>" })),
    gains(search, lines, look, place, field),
  ];
  return { traces, axis, logarithmic, heuristics: [...new Set(lines.map((line) => line.heuristic))].reverse() };
}
