// Why a run has no solution: the least change that gives it one, and the limits that cannot hold together.

import { fill, h } from "../lib/dom.js";
import { count, figure, plural } from "../lib/format.js";
import { headings } from "../lib/table.js";
import { described } from "./lists.js";

const DIGITS = 7;
const scroller = (label, ...table) => h("div.scroller", { tabindex: 0, role: "group", "aria-label": label }, h("table", ...table));
const cutOff = (shown, total) => shown < total && ` ${count(shown)} of ${count(total)} are listed here, and all in solution.json.`;

function range({ lower, upper }) {
  const [low, high] = [lower, upper].map((side) => figure(side, DIGITS));
  if (lower === null) return upper === null ? "" : `≤ ${high}`;
  return upper === null ? `≥ ${low}` : lower === upper ? `= ${low}` : `from ${low} to ${high}`;
}

function relaxationPart({ items, total, least }) {
  const row = ({ limit, side, old, new: moved }) => {
    const sign = limit.lower === limit.upper ? "=" : side === "lower" ? "≥" : "≤";
    const cell = (value) => `${sign} ${figure(value, DIGITS)}`;
    return h(
      "tr",
      h("th.name", { scope: "row" }, described(limit)),
      h("td.number", { title: old }, cell(old)),
      h("td.number.needed", { title: moved }, cell(moved)),
      h("td.number.wide-only", `${moved > old ? "+" : ""}${figure(moved - old, 5)}`),
    );
  };
  const columns = ["Constraint or bound", ["th.number", "Is"], ["th.number", "Would have to be"], ["th.number.wide-only", "Change"]];
  const claim = least ? "It is proved that no smaller change will do" : "A smaller change may exist";
  return h(
    "div",
    { id: "relaxation" },
    h("h3", least ? "The least change that gives a solution" : "The least change found that gives a solution"),
    scroller("The least change", h("thead", headings(columns)), h("tbody", items.map(row))),
    h("p.hint", `With ${total > 1 ? "all these changes" : "this change"} the model has a solution. ${claim}, counting each relative to the size of its constraint.`, cutOff(items.length, total)),
  );
}

function conflictPart({ items, irreducible, constraint_count: constraints, bound_count: bounds }) {
  const key = (item) => `${item.kind} ${item.doc ? item.component : ""}`;
  const groups = [...new Set(items.map(key))].map((name) => items.filter((item) => key(item) === name));
  // Pyomo writes `p <= 80 * on` with a side of 0, which would read as a limit on p.
  const hasSide = (item) => item.kind === "bound" || Boolean(item.lower || item.upper);
  const member = (item) => h("li", h("code", item.name), hasSide(item) && h("span.muted", ` ${range(item)}`, item.units && ` ${item.units}`));
  const group = (members) => {
    const [{ kind, doc }] = members;
    return h("li", (doc || kind === "bound") && h("p.hint", [kind === "bound" && "Bounds", doc].filter(Boolean).join(": ")), h("ul.chips", members.map(member)));
  };
  const parts = [constraints > 0 && plural(constraints, "constraint"), bounds > 0 && plural(bounds, "bound")].filter(Boolean);
  const claim = irreducible ? "The set is irreducible: without any one of them, the others can hold." : "Some of them may not be needed for that.";
  const proof = constraints + bounds > 1 ? `It is proved that no point meets them all. ${claim}` : "It is proved that no point meets it, whatever the other constraints.";
  return h(
    "div",
    { id: "conflict" },
    h("h3", `${parts.join(" and ")} that cannot hold${constraints + bounds > 1 ? " together" : ""}`),
    h("div.scroller", { tabindex: 0, role: "group", "aria-label": "The conflict" }, h("ul.groups", groups.map(group))),
    h("p.hint", proof, cutOff(items.length, constraints + bounds)),
  );
}

function unexplained(run) {
  if (run.status === "infeasible") return "It is proved that the constraints cannot all hold, but this run did not work out which. Another one with more time may.";
  return "The search ended without a solution, and without a proof that there is none. More time, a starting solution or tighter bounds may help.";
}

/** `action` is a link that leads to a remedy. */
export function showDiagnosis(root, run, { conflict, relaxation }, action) {
  const explained = Boolean(conflict || relaxation);
  const unsolved = run.state === "finished" && (run.status === "infeasible" || run.status === "no_solution") && !(run.script && !run.solve);
  root.hidden = !explained && !unsolved;
  if (root.hidden) return;
  fill(
    root,
    h("div.card-head", h("h2", run.status === "infeasible" ? "Why there is no solution" : "What stands in the way of a solution"), action),
    explained ? h("div.findings", relaxation && relaxationPart(relaxation), conflict && conflictPart(conflict)) : h("p.muted", unexplained(run)),
  );
}
