// Numbers, times and states as people read them.

import { h } from "./dom.js";

export const NONE = "–";

export function number(value, digits = 8) {
  if (value === null || value === undefined) return NONE;
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e12)) return Number(value.toPrecision(digits)).toExponential();
  return String(Number(size >= 10 ** digits ? value.toFixed(0) : value.toPrecision(digits)));
}

export const grouped = (text) => text.replace(/^(-?)(\d{4,})/, (_, sign, whole) => sign + BigInt(whole).toLocaleString("en-US"));

/** A number with its thousands grouped, for reading rather than copying. */
export const figure = (value, digits) => grouped(number(value, digits));

/** An incumbent's or a nearest point's, in the model's own units. Older runs recorded only the relative one. */
export function largestViolation({ max_absolute_violation: absolute, max_violation: relative }, digits) {
  return absolute == null && relative ? `${number(relative, digits)} (relative)` : number(absolute ?? relative, digits);
}

export function percent(fraction) {
  if (fraction === null) return NONE;
  if (fraction > 0 && fraction < 1e-4) return "< 0.01%";
  return `${Number((100 * fraction).toPrecision(3))}%`;
}

export function seconds(value) {
  if (value === null) return NONE;
  if (value >= 3600) return `${Math.floor(value / 3600)} h ${Math.floor((value % 3600) / 60)} min`;
  if (value >= 600) return `${Math.floor(value / 60)} min ${Math.floor(value % 60)} s`;
  return `${value.toFixed(value < 10 ? 2 : 1)} s`;
}

export const count = (value) => value.toLocaleString("en-US");

export const plural = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

export function bytes(size) {
  return size < 1000 ? `${size} B` : size < 1e6 ? `${Math.round(size / 1e3)} kB` : `${(size / 1e6).toFixed(1)} MB`;
}

export function moment(text) {
  const date = new Date(text);
  const today = date.toDateString() === new Date().toDateString();
  const label = date.toLocaleString(undefined, { dateStyle: today ? undefined : "medium", timeStyle: "short" });
  return h("time", { datetime: text }, label);
}

export const STATUS = {
  optimal: "Optimal",
  feasible: "Feasible",
  infeasible: "Infeasible",
  unbounded: "Unbounded",
  no_solution: "No solution",
};

export const isActive = (run) => run.state === "queued" || run.state === "running";

export function stateBadge(run) {
  if (run.question) return h("span.badge.stopped", "Needs a choice");
  const state = run.stop_requested && isActive(run) ? "stopping" : run.state;
  // Green would promise an answer.
  const tone = state === "finished" && run.status !== "optimal" && run.status !== "feasible" ? "unanswered" : state;
  return h(`span.badge.${tone}`, state[0].toUpperCase() + state.slice(1), run.queue_place && ` · #${run.queue_place}`);
}

/** A table cell that shows a rounded number, and the exact one on hover. */
export const numberCell = (value, missing = NONE) =>
  h(value === null ? "td.number.muted" : "td.number", { title: value }, value === null ? missing : figure(value));
