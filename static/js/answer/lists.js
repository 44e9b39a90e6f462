// Variables, constraints and expressions with a row each, and what changed between two incumbents.

import { get } from "../lib/api.js";
import { emptyState, h, icon } from "../lib/dom.js";
import { NONE, figure, number } from "../lib/format.js";
import { PagedTable, hiddenHeading } from "../lib/table.js";

const PAGE_SIZE = 20;
const NOTHING = { items: [], total: 0, page: 1, pages: 1 };
const NOUNS = { variable: "Variable", constraint: "Constraint", expression: "Expression" };

/** Rounded, with the exact value on hover. */
export const valueCell = (value, exact = value, missing = NONE) => h(value ? "td.number" : "td.number.muted", { title: exact }, value === null ? missing : figure(value, 7));
const limitCell = (value, missing) => h("td.number.muted", value === null ? missing : figure(value, 7));

export const described = ({ name, doc, units }) => [h("code", name), units && h("span.tag", units), doc && h("span.doc", doc)];

function note(item, whenActive) {
  if (item.violation === null) return h("td", h("span.tag.error", "undefined"));
  if (item.violated) return h("td", h("span.tag.error", `violated by ${figure(item.violation, 4)}`));
  // An equation is always active, and a binary always at a bound.
  return h("td", item.active && item.lower !== item.upper && item.kind !== "binary" && h("span.tag", whenActive));
}

function whatIf(run, item) {
  const label = `Fix or bound ${item.name}`;
  const href = `/models/${run.model.id}/what-if/?${new URLSearchParams({ run: run.id, variable: item.name })}`;
  return h("td.narrow", h("a.button.quiet.square.owner-only", { href, "aria-label": label, title: label }, icon("edit")));
}

/** As [heading, cell(item)]. */
function columnsOf(part, run) {
  const names = part.name
    ? part.sets.map((set, i) => [["th", set.name], (item) => h("td.label", { title: item.name }, item.name.includes("[") ? item.index[i] : item.name)])
    : [[["th", NOUNS[part.kind], null, "name"], (item) => h("td.name", described(item))]];
  const value = [["th.number", "Value", null, "value"], (item) => valueCell(item.denoised, item.value, "undefined")];
  if (part.kind === "expression") return [...names, value];
  const limits = [
    [["th.number", "Lower", null, "lower"], (item) => limitCell(item.lower, "-∞")],
    [["th.number", "Upper", null, "upper"], (item) => limitCell(item.upper, "∞")],
  ];
  const dual = (label, field) => (part.duals > 0 ? [[["th.number", `${label} (local)`, null, "dual"], (item) => valueCell(item[field])]] : []);
  if (part.kind === "variable") {
    const type = ["Type", (item) => h("td.muted", item.kind)];
    return [...names, value, ...limits, ...dual("Reduced cost", "reduced_cost"), type, ["Note", (item) => note(item, "at bound")], [hiddenHeading("What if"), (item) => whatIf(run, item)]];
  }
  const slack = [["th.number", "Slack", null, "slack"], (item) => valueCell(item.active ? 0 : item.slack, item.slack)];
  const remark = ["Note", (item) => note(item, "active")];
  if (!part.equality) return [...names, value, ...limits, slack, ...dual("Dual", "dual"), remark];
  const side = [["th.number", "Right-hand side", null, "lower"], (item) => limitCell(item.lower)];
  return [...names, value, side, ...dual("Dual", "dual"), ...(run.incumbent_count ? [] : [remark])];
}

export function entriesTable(root, feed, part, choices) {
  const columns = columnsOf(part, feed.run);
  function load(page, sort) {
    const { point, q, nonzero, active, violated } = choices();
    sort ??= violated ? "" : "declared";
    return get(`${feed.solved}/${part.kind}s`, { ...point, component: part.name, scalars: part.scalars, q, nonzero, active, violated, sort, page, page_size: PAGE_SIZE });
  }
  return new PagedTable(root, {
    label: part.title,
    columns: columns.map(([heading]) => heading),
    load,
    row: (item) => h("tr", columns.map(([, cell]) => cell(item))),
    empty: () => emptyState(`No ${part.kind}s to show`, "None matches the search and the filters."),
  });
}

export function changesTable(root, feed, part, choices) {
  const signed = (value) => (value > 0 ? "+" : "") + number(value, 6);
  return new PagedTable(root, {
    label: part.title,
    columns: ["Variable", ["th.number", "Before"], ["th.number", "After"], ["th.number", "Change"], "Type"],
    load: (page) => (choices().changes.since ? get(`${feed.solved}/changes`, { ...choices().changes, q: choices().q, page, page_size: PAGE_SIZE }) : NOTHING),
    row: (item) => h("tr", h("td.name", h("code", item.name)), valueCell(item.before), valueCell(item.after), h("td.number", signed(item.after - item.before)), h("td.muted", item.kind)),
    empty: () => (choices().changes.since ? emptyState("No changes", "No matching variable differs between these two solutions.") : emptyState("Nothing to compare with", "No solution came before this one.")),
  });
}
