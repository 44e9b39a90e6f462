import { breakdown } from "../answer/breakdown.js";
import { subject } from "../answer/contents.js";
import { showDiagnosis } from "../answer/diagnosis.js";
import { grid } from "../answer/grid.js";
import { Plot } from "../charts/plot.js";
import { searchFigure } from "../charts/search-figure.js";
import { $, $$, h, tell } from "../lib/dom.js";
import { grouped } from "../lib/format.js";
import { Table } from "../lib/table.js";
import { heuristicsTable } from "../run/heuristics.js";
import { logTable } from "../run/log.js";
import { Search } from "../run/search.js";
import { showSummary } from "../run/summary.js";

const { run, events, heuristics, outlook, diagnosis, objective, grids } = JSON.parse($("#data").textContent);
const search = new Search(events);

function component(part) {
  const root = h("div");
  const { columns, row } = grid(part.table, { quantity: "value", sortable: false });
  const table = new Table(root, part.name, columns);
  table.scroller.classList.add("grid");
  table.show(part.table.items.map(row));
  return h("div", h("div.subject", subject(part)), root);
}

const parts = objective && breakdown(objective, run.objective);
tell($("#answer"), (parts || grids.length > 0) && [h("h2", "Answer"), parts && h("div.breakdown", parts), grids.length > 0 && h("div.grids", grids.map(component))]);
for (const cell of $$(".values td.number")) cell.textContent = grouped(cell.textContent);
showDiagnosis($("#diagnosis"), run, diagnosis);
showSummary(run, search, run.seconds, outlook);
heuristicsTable($("#heuristics"))(heuristics, search);
logTable($("#log"))(search);
new Plot($("#chart"), (options) => searchFigure(search, run, run.seconds, options)).draw();
