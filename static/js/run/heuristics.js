// The table of what each heuristic spent and found.

import { swatch } from "../charts/style.js";
import { emptyState, h } from "../lib/dom.js";
import { NONE, count, percent, seconds } from "../lib/format.js";
import { Table } from "../lib/table.js";

export function heuristicsTable(root) {
  const table = new Table(root, "Heuristics", [
    "Heuristic",
    ["th.number", "Time"],
    ["th.number.wide-only", "Calls"],
    ["th.number.wide-only", "Solutions", "Points that passed the check"],
    ["th.number", "Improvements", "Solutions better than all before them"],
    ["th.wide-only", "Share of the gain", "Its part of the way from the first solution to the best"],
  ], { sortable: true });

  const row = (each, search) =>
    h(
      "tr",
      h("td.name", { "data-sort": each.heuristic }, swatch(search.finders.indexOf(each.heuristic)), each.heuristic, each.found_first && h("span.tag", "first solution"), each.running && h("span.tag.live", "running")),
      h("td.number", { "data-sort": each.seconds }, seconds(each.seconds)),
      h("td.number.wide-only", count(each.calls)),
      h("td.number.wide-only", count(each.solutions)),
      h("td.number", count(each.improvements)),
      h("td.share.wide-only", { "data-sort": each.gain }, each.gain > 0 ? [h("span.bar", h("span", { style: `width: ${100 * each.gain}%` })), percent(each.gain)] : h("span.muted", NONE)),
    );

  return (rows, search) =>
    table.show(rows.map((each) => row(each, search)), emptyState("No heuristic has run", "What each one spends and finds is listed here."));
}
