// Every incumbent, with its downloads and the ways to look at it or go on from it.

import { swatch } from "../charts/style.js";
import { url } from "../lib/api.js";
import { emptyState, h } from "../lib/dom.js";
import { largestViolation, numberCell, seconds } from "../lib/format.js";
import { PagedTable, hiddenHeading, pageOf, sorted } from "../lib/table.js";

const PAGE_SIZE = 20;

export function incumbentsTable(root, feed, { browse, continueFrom }) {
  const button = (label, each, onclick) => h("button.link", { type: "button", "aria-label": `${label}: incumbent ${each.number}`, onclick }, label);
  const download = (each, suffix, label) =>
    h("a", { href: url(`${feed.path}/solution.${suffix}`, { incumbent: each.number }), download: true, "aria-label": `${label}: incumbent ${each.number}` }, label);

  const row = (each) =>
    h(
      "tr",
      h("td.number.muted", each.number),
      numberCell(each.objective),
      h("td", swatch(feed.search.finders.indexOf(each.heuristic)), each.heuristic),
      h("td.number", seconds(each.seconds)),
      h("td.number", largestViolation(each, 2)),
      h("td.links", download(each, "xlsx", "Excel"), download(each, "sol", ".sol"), download(each, "json", "JSON"), download(each, "csv", "CSV")),
      h(
        "td.links",
        button("Browse", each, () => browse("values", each.number)),
        h("span.owner-only", button("Continue", each, () => continueFrom(each.number))),
        each.number > 1 && button("Changes", each, () => browse("changes", each.number)),
      ),
    );

  return new PagedTable(root, {
    label: "Incumbents",
    columns: [
      ["th.number.narrow", "#", null, "number"],
      ["th.number", "Objective", null, "objective"],
      ["th", "Found by", null, "heuristic"],
      ["th.number", "At", null, "seconds"],
      ["th.number", "Largest violation", null, "max_absolute_violation"],
      "Download",
      hiddenHeading("Actions"),
    ],
    load: (page, sort) => pageOf(sorted(feed.search.incumbents.toReversed(), sort), page, PAGE_SIZE),
    row,
    empty: () => emptyState("No incumbents", "Each solution that is better than all before it is kept here."),
  });
}
