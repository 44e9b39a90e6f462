// How objective values are placed on the vertical axis.

import { number } from "../lib/format.js";

/** The relative distance of two values, from 0 to 1, as the server defines it. */
export function gap(value, reference) {
  const distance = Math.abs(value - reference);
  return distance <= 1e-6 ? 0 : Math.min(1, distance / Math.max(Math.abs(value), Math.abs(reference)));
}

const extent = (values) => values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);

function padded(values) {
  const [low, high] = extent(values);
  const padding = 0.1 * (high - low > 1e-9 * Math.abs(high) ? high - low : Math.abs(high) / 10 || 1);
  return [low - padding, high + padding];
}

/** The values worth seeing: all but those much further from the best than most are. */
function nearBest(values, best) {
  const distances = values.map((value) => Math.abs(value - best)).filter(Boolean).sort((a, b) => a - b);
  const typical = distances[Math.floor((distances.length - 1) / 2)] ?? 0;
  const reach = distances.length >= 3 || best === 0 ? Math.max(8 * typical, 0.25 * Math.abs(best)) : 2 * Math.abs(best);
  return values.filter((value) => Math.abs(value - best) <= reach);
}

/** The solutions near the best, and as much of the bound's climb as leaves them readable. */
function focused(values, best, bounds, proved) {
  if (!values.length) return nearBest(bounds, bounds.at(-1));
  const near = nearBest(values, best);
  const [low, high] = extent(near);
  const roomForBound = Math.max(4 * (high - low), (low === high ? 2 : 0.25) * Math.abs(best));
  const climb = bounds.filter((bound) => Math.abs(bound - best) <= roomForBound);
  // What is left between a proved optimum and its bound is a tolerance, and must not look like a gap.
  const margin = proved && bounds.length ? Math.max(50 * Math.abs(best - bounds.at(-1)), 0.005 * Math.abs(best)) : 0;
  const [least, most] = extent([...near, ...climb]);
  const lacking = Math.max(0, margin - (most - least) / 2);
  return [least - lacking, most + lacking];
}

/** Logarithmic on both sides of zero, for values that are not all positive. */
function signedLogScale(values) {
  const place = (value) => Math.sign(value) * Math.log10(1 + Math.abs(value));
  const range = padded(values.map(place));
  const ticks = [0, 1, 2, 3, 4].map((i) => {
    const at = range[0] + ((i + 0.5) * (range[1] - range[0])) / 5;
    return Number((Math.sign(at) * (10 ** Math.abs(at) - 1)).toPrecision(range[1] - range[0] > 0.5 ? 1 : 4));
  });
  return { place, axis: { type: "linear", range, tickvals: ticks.map(place), ticktext: ticks.map((tick) => number(tick)) } };
}

/**
 * `place` maps a value to the chart, `axis` holds the axis' settings, and `shows` says if a value is within them.
 * `keep` lists values that stay in view even in the focused view.
 */
export function objectiveScale(view, { values, best, bounds = [], proved = false, keep = [] }) {
  const all = [...values, ...bounds];
  const plain = { place: (value) => value, shows: () => true };
  if (!all.length) return { ...plain, axis: { range: [0, 1], showticklabels: false, showgrid: false } };
  if (view === "log" && all.every((value) => value > 0)) return { ...plain, axis: { type: "log", range: padded(all.map(Math.log10)) } };
  if (view === "log") return { ...plain, ...signedLogScale(all) };
  const range = padded(view === "focus" ? [...focused(values, best, bounds, proved), ...keep] : all);
  return { ...plain, axis: { type: "linear", range }, shows: (value) => range[0] <= value && value <= range[1] };
}

export function gapAxis(percentages) {
  const top = extent(percentages)[1] || 1;
  return { type: "linear", range: [-0.06 * top, 1.08 * top], ticksuffix: "%" };
}
