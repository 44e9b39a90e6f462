import { Plot } from "../charts/plot.js";
import { sweepFigure } from "../charts/sweep-figure.js";
import { comparisonPage } from "../lib/address.js";
import { get, send } from "../lib/api.js";
import { confirmDeletion } from "../lib/dialogs.js";
import { $, action, fill, h, iconButton, tell } from "../lib/dom.js";
import { NONE, STATUS, figure, isActive, number, percent, plural, stateBadge } from "../lib/format.js";
import { paced, whileVisible } from "../lib/pace.js";
import { Table } from "../lib/table.js";
import { chooser, symbolsOf } from "../scenarios/chooser.js";

const path = `/sweeps/${$("#sweep").dataset.id}`;
const notice = $("#problem");
const query = new URLSearchParams(location.search);
const panels = new Map();
const table = new Table($("#points"), "Runs", [], { sortable: true });
/** The outputs that the user has chosen. Until then the server chooses. */
let chosen = query.has("output") ? query.getAll("output").filter(Boolean) : null;
let sweep = null;

const runs = () => sweep.points.map((point) => point.run).filter(Boolean);
const outputNames = () => sweep.outputs.map((output) => output.name);

function choose(change) {
  chosen = [...new Set(change(chosen ?? outputNames()))];
  history.replaceState(null, "", `?${new URLSearchParams((chosen.length ? chosen : [""]).map((name) => ["output", name]))}`);
  return refresh();
}

function panel({ name, doc, units }, series, valueOf, button) {
  const heading = h("div", h("h2", name), h("p.hint", [doc, units].filter(Boolean).join(", ")));
  const plot = h("div.plot", { role: "img", "aria-label": `${name} against ${sweep.name}. The table below holds the same figures.` });
  const root = h("section.card", { "aria-label": name }, h("div.card-head", heading, button), plot, h("div.chart-foot.hint"));
  $("#panels").append(root);
  return { root, plot: new Plot(root, ({ width }) => sweepFigure(sweep, { label: name, series, valueOf, width })) };
}

function showPanels() {
  if (!panels.size) panels.set(null, panel({ name: "Objective" }, 0, ({ run }) => run?.objective ?? null));
  for (const [name, { root }] of panels) root.hidden = name !== null && !outputNames().includes(name);
  for (const output of sweep.outputs.filter(({ name }) => !panels.has(name))) {
    const remove = iconButton("close", `Remove ${output.name}`, () => choose((names) => names.filter((name) => name !== output.name)));
    panels.set(output.name, panel(output, panels.size, (point) => point.outputs[outputNames().indexOf(output.name)] ?? null, remove));
  }
  for (const { plot } of panels.values()) plot.draw();
}

function row({ value, run, outputs }) {
  const cell = (figureOrNull) => h("td.number", { title: figureOrNull }, figure(figureOrNull));
  const result = !run ? h("span.muted", "Deleted") : run.state === "finished" ? STATUS[run.status] : stateBadge(run);
  return h(
    "tr",
    h("td", { "data-sort": value }, run ? h("a", { href: `/runs/${run.id}/` }, number(value, 15)) : number(value, 15)),
    h("td.name", result, run?.solve?.label && h("span.hint", ` ${run.solve.label}`), run?.error && h("p.hint", run.error)),
    cell(run?.objective ?? null),
    h("td.number.wide-only", run ? percent(run.gap) : NONE),
    outputs.map(cell),
  );
}

function showTable() {
  const columns = [sweep.name, "Result", ["th.number", "Objective"], ["th.number.wide-only", "Gap"], ...outputNames().map((name) => ["th.number", name])];
  table.setColumns(columns);
  table.show(sweep.points.map(row));
}

function offerOutputs() {
  const model = runs().find((run) => run.objective !== null)?.model;
  if (!model || $("#add-output").children.length) return;
  const search = symbolsOf(model.id, { expressions: true });
  $("#add-output").append(chooser({ label: "Variable or expression", button: "Chart it", search, onChoose: ({ name }) => choose((names) => [...names, name]) }));
}

function show() {
  const active = runs().filter(isActive).length;
  const solved = runs().filter((run) => run.objective !== null).length;
  const total = sweep.points.length;
  fill($("#state"), active ? h("span.badge.running", `${total - active} of ${total} done`) : h(solved === total ? "span.badge.finished" : "span.badge.stopped", `${solved} of ${total} solved`));
  fill($("#about"), ` · ${plural(total, "value")} from ${number(sweep.points[0].value)} to ${number(sweep.points.at(-1).value)}`);
  $("#stop").hidden = !active;
  $("#compare").hidden = runs().length < 2;
  $("#compare").href = comparisonPage(runs().map((run) => run.id));
  showPanels();
  showTable();
  offerOutputs();
}

const refresh = paced(async () => {
  try {
    const wanted = chosen;
    const answer = await get(path, { output: wanted });
    sweep = wanted?.length === 0 ? { ...answer, outputs: [], points: answer.points.map((point) => ({ ...point, outputs: [] })) } : answer;
  } catch (error) {
    return tell(notice, error.message);
  }
  tell(notice, "");
  show();
}, 100);

$("#stop").addEventListener("click", action(notice, () => send("POST", `${path}/stop`).then(refresh)));
$("#delete").addEventListener("click", () =>
  confirmDeletion("Delete this sweep?", "Its runs, with their solutions, are deleted. The model stays.", async () => {
    await send("DELETE", path);
    location.assign($("#model")?.href ?? "/models/");
  }),
);
whileVisible(() => (!sweep || runs().some(isActive)) && refresh(), 700);
refresh();
