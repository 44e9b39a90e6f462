import { comparisonFigure } from "../charts/comparison-figure.js";
import { Plot } from "../charts/plot.js";
import { swatch } from "../charts/style.js";
import { comparisonPage } from "../lib/address.js";
import { get } from "../lib/api.js";
import { $, fill, h, tell } from "../lib/dom.js";
import { figure, isActive, number, seconds, stateBadge } from "../lib/format.js";
import { paced, whileVisible } from "../lib/pace.js";
import { Table } from "../lib/table.js";
import { Differences } from "../scenarios/differences.js";

const ids = new URLSearchParams(location.search).getAll("run");
let entries = null;
let differences = null;

const plot = new Plot($("#chart"), (options) => entries && comparisonFigure(entries, options));
const table = new Table($("#scores"), "Scores", ["Run", ["th.wide-only", "State"], ["th.number", "First solution"], ["th.number", "Best value"], ["th.number", "Primal integral"]], { sortable: true });

function row(entry, index) {
  const { run } = entry;
  const rivals = entries.filter((other) => other.run.model.id === run.model.id && other.incumbents.length);
  const lowest = (field) => rivals.every((other) => entry[field] <= other[field]);
  const cell = (text, wins, exact) => h("td.number", { title: exact }, wins && rivals.length > 1 && entry.incumbents.length > 0 && h("span.tag.good", "best"), text);
  const hasBest = Math.abs(run.objective - entry.best) <= 1e-6 * Math.max(1, Math.abs(entry.best));
  return h(
    "tr",
    h("td.name", swatch(index), h("a", { href: `/runs/${run.id}/` }, run.name), run.solve?.label && h("span.hint", ` ${run.solve.label}`)),
    h("td.wide-only", stateBadge(run)),
    cell(seconds(entry.first_solution_seconds), lowest("first_solution_seconds")),
    cell(figure(run.objective), hasBest, run.objective),
    cell(run.state === "queued" ? number(null) : number(entry.primal_integral, 4), lowest("primal_integral")),
  );
}

/** Runs of one name are told apart by their seeds, or else by their places in the list. */
function distinguish(runs) {
  for (const suffix of [(run) => ` · seed ${run.seed}`, (run) => ` · #${runs.indexOf(run) + 1}`]) {
    const alike = runs.filter((run) => runs.some((other) => other !== run && other.name === run.name));
    for (const run of alike) run.name += suffix(run);
  }
}

/** Runs on one model differ in how they searched, and that comes first. Scenarios differ in their answers. */
function beginDifferences(runs) {
  $("#differences").hidden = $(".baseline").hidden = false;
  if (runs.some((run) => run.model.id !== runs[0].model.id)) $("#comparison").prepend($("#differences"));
  fill($("#baseline"), runs.map((run) => h("option", { value: run.id }, run.name)));
  $("#baseline").addEventListener("change", ({ target }) => location.assign(comparisonPage([...new Set([target.value, ...ids])])));
  return new Differences($("#differences"), runs, $("#problem"));
}

const refresh = paced(async () => {
  try {
    entries = await get("/comparison", { run: ids });
  } catch (error) {
    return tell($("#problem"), error.message);
  }
  tell($("#problem"), "");
  const runs = entries.map((entry) => entry.run);
  distinguish(runs);
  if (runs.length > 1) (differences ??= beginDifferences(runs)).update(runs);
  $("#comparison").hidden = false;
  table.show(entries.map(row));
  fill($("#legend"), entries.map((entry, index) => h("li", swatch(index), entry.run.name)));
  plot.draw();
}, 100);

if (ids.length) {
  refresh();
  whileVisible(() => entries?.some((entry) => isActive(entry.run)) && refresh(), 500);
} else {
  $("#nothing").hidden = false;
}
