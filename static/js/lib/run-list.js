// The live list of runs, with search, rename, delete and a selection to compare.

import { comparisonPage } from "./address.js";
import { get, send } from "./api.js";
import { askName, confirmDeletion } from "./dialogs.js";
import { $, emptyState, fill, h, iconButton } from "./dom.js";
import { NONE, STATUS, moment, numberCell, percent, seconds, stateBadge } from "./format.js";
import { whileVisible } from "./pace.js";
import { PagedTable, hiddenHeading } from "./table.js";

/** A phone has no room for the column of results, so this one says why a finished run has no value. */
function bestCell(run) {
  const hasVerdict = run.state === "finished" && !run.question;
  return numberCell(run.objective, hasVerdict ? [h("span.wide-only", NONE), h("span.narrow-only", STATUS[run.status])] : NONE);
}

/** Fills the markup of parts/run_list.html. */
export function runList(root, { modelId, whenEmpty }) {
  const search = $("input[type=search]", root);
  const compare = $(".compare", root);
  const selected = new Set();

  function select(run, chosen) {
    if (chosen) selected.add(run.id);
    else selected.delete(run.id);
    compare.disabled = selected.size < 2;
    fill(compare, selected.size < 2 ? "Tick runs to compare" : `Compare ${selected.size} runs`);
  }

  const rename = (run) =>
    askName("Rename run", run.name, (name) => send("PATCH", `/runs/${run.id}`, { name }).then(list.refresh));

  const remove = (run) =>
    confirmDeletion(`Delete “${run.name}”?`, "Its solutions and history are deleted. The model stays.", async () => {
      await send("DELETE", `/runs/${run.id}`);
      select(run, false);
      list.refresh();
    });

  function row(run) {
    const box = h("input", { type: "checkbox", value: run.id, "aria-label": `Select ${run.name}`, onchange: () => select(run, box.checked) });
    box.checked = selected.has(run.id);
    return h(
      "tr",
      h("td.narrow", box),
      h("td.name", h("a", { href: `/runs/${run.id}/` }, run.name), run.solve?.label && h("span.hint.aside", run.solve.label)),
      h("td", stateBadge(run)),
      bestCell(run),
      h("td.wide-only", run.state === "queued" || run.question || (run.state === "failed" && run.objective === null) ? NONE : STATUS[run.status]),
      h("td.number.wide-only", percent(run.gap)),
      h("td.number.wide-only", seconds(run.seconds || null)),
      h("td.muted.wide-only", moment(run.created)),
      h("td.narrow", { "data-run": run.id }, iconButton("edit", `Rename ${run.name}`, () => rename(run)), iconButton("trash", `Delete ${run.name}`, () => remove(run))),
    );
  }

  const list = new PagedTable($(".list", root), {
    label: "Runs",
    columns: [
      hiddenHeading("Select"),
      ["th", "Run", null, "name"],
      ["th", "State", null, "state"],
      ["th.number", "Best", null, "objective"],
      ["th.wide-only", "Result", null, "status"],
      ["th.number.wide-only", "Gap", null, "gap"],
      ["th.number.wide-only", "Time", null, "seconds"],
      ["th.wide-only", "Created", null, "created"],
      hiddenHeading("Actions"),
    ],
    load: (page, sort) => get("/runs", { sort, page, page_size: 20, q: search.value, model_id: modelId }),
    row,
    empty: () => (search.value ? emptyState("No run matches", "Names, models, pipelines and states are searched.") : whenEmpty()),
  });
  search.addEventListener("input", () => list.turnTo(1));
  compare.addEventListener("click", () => location.assign(comparisonPage([...selected])));
  whileVisible(list.refresh, 1000);
  list.refresh();
}
