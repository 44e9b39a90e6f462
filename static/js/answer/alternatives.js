// Good solutions side by side.

import { get } from "../lib/api.js";
import { emptyState, fill, h } from "../lib/dom.js";
import { NONE, count, figure, isActive, percent } from "../lib/format.js";
import { PagedTable } from "../lib/table.js";
import { described, valueCell } from "./lists.js";

function row(item) {
  const cells = item.values.map((value) => valueCell(value));
  cells.forEach((cell, i) => item.changed[i] && (cell.className = "number binding"));
  return h("tr", h("th.name", { scope: "row" }, described(item)), cells);
}

function overview({ alternatives, expressions }) {
  const [best] = alternatives;
  const line = (label, text) => h("tr", h("th.name", { scope: "row" }, label), alternatives.map((each) => h("td.number", each === best ? h("span.muted", NONE) : text(each))));
  const loss = (each) => Math.abs(each.objective - best.objective);
  const discrete = alternatives.some((each) => each.integers_changed);
  return [
    h("tr.lead-row", h("th.name", { scope: "row" }, "Objective"), alternatives.map((each) => valueCell(each.objective))),
    line("Worse by", (each) => (best.objective ? percent(loss(each) / Math.abs(best.objective)) : figure(loss(each), 4))),
    line(discrete ? "Integers that differ" : "Variables that differ", (each) => count(discrete ? each.integers_changed : each.continuous_changed)),
    ...expressions.map(row),
  ];
}

class AlternativesTable extends PagedTable {
  constructor(root, options) {
    super(root, options);
    this.overview = h("tbody.overview");
    this.table.body.before(this.overview);
  }

  show(answer) {
    const { alternatives } = answer;
    this.found = alternatives.length;
    this.table.setColumns([["th", "Solution"], ...alternatives.map((each) => ["th.number", each.number > 1 ? `Alternative ${each.number}` : "Best"])]);
    fill(this.overview, alternatives.length > 1 && overview(answer));
    super.show(answer);
  }
}

export function alternativesTable(root, feed, part, choices) {
  function empty() {
    if (table.found > 1) return emptyState("No variable to show", "None that differs matches the search.");
    if (isActive(feed.run)) return emptyState("No alternatives yet", "They are searched for in the last part of the run.");
    return emptyState("No alternative was found", "The search met no other solution that really differs from the best.");
  }
  const load = (page) => get(`${feed.solved}/alternatives`, { q: choices().q, page, page_size: 20 });
  const table = new AlternativesTable(root, { label: part.title, columns: [], load, row, empty });
  return table;
}
