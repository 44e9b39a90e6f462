// The list of a script's solves.

import { get } from "../lib/api.js";
import { $, emptyState, fill, h } from "../lib/dom.js";
import { STATUS, count, isActive, numberCell, plural, seconds } from "../lib/format.js";
import { PagedTable, pageOf, sorted } from "../lib/table.js";

const PAGE_SIZE = 15;
const COLUMNS = [
  ["th.narrow", "Solve", null, "number"],
  ["th", "Where", null, "place"],
  ["th.number.wide-only", "Variables", "Those that are not fixed", "free_variables"],
  ["th.number.wide-only", "Integers", "Those that are not fixed", "free_integers"],
  ["th.number.wide-only", "Constraints", null, "constraints"],
  ["th", "Status", null, "status"],
  ["th.number", "Objective", null, "objective"],
  ["th.number.wide-only", "Time", null, "seconds"],
];

function status({ state, status }) {
  if (isActive({ state })) return h("span.tag.live", state === "queued" ? "waiting" : "solving");
  return [state === "failed" && status === "no_solution" ? "Failed" : STATUS[status], state === "stopped" && h("span.tag", "ended early")];
}

export function solvesCard(root, feed) {
  const row = (solve) => {
    const shown = solve.id === feed.run.solve?.id;
    return h(
      shown ? "tr.chosen" : "tr",
      h("td.narrow", h("a", { href: `/runs/${solve.id}/`, "aria-current": shown && "true" }, `Solve ${count(solve.number)}`)),
      h("td.name", solve.place, solve.names.length > 0 && h("code.muted.wide-only", ` ${solve.names[0]}`), solve.main && h("span.tag", "main")),
      [solve.free_variables, solve.free_integers, solve.constraints].map((size) => h("td.number.wide-only", count(size))),
      h("td", status(solve)),
      numberCell(solve.objective),
      h("td.number.muted.wide-only", seconds(solve.seconds)),
    );
  };
  let table;

  async function load(page, sort) {
    const path = `${feed.path}/solves`;
    if (!sort) return get(path, { page, page_size: PAGE_SIZE });
    const { items, pages } = await get(path);
    for (let next = 2; next <= pages; next++) items.push(...(await get(path, { page: next })).items);
    return pageOf(sorted(items, sort), page, PAGE_SIZE);
  }

  return (script) => {
    root.hidden = script.solve_count < 2;
    if (root.hidden) return;
    fill($(".hint", root), `${plural(script.solve_count, "solve")} in ${seconds(script.seconds)}. The limits are ${plural(script.max_solves, "solve")} and ${count(script.total_time)}\u00a0s.`);
    if (table) return table.refresh();
    table = new PagedTable($(".list", root), { label: "Solves", columns: COLUMNS, load, row, empty: () => emptyState("No solves") });
    return table.turnTo(Math.ceil((feed.run.solve?.number ?? 1) / PAGE_SIZE));
  };
}
