// What differs between runs: a column for each run, and every change measured from the first.

import { swatch } from "../charts/style.js";
import { get } from "../lib/api.js";
import { $, emptyState, fill, h, tell } from "../lib/dom.js";
import { NONE, STATUS, figure, isActive, number } from "../lib/format.js";
import { paced } from "../lib/pace.js";
import { PagedTable, Table } from "../lib/table.js";

const KINDS = { parameter: "parameter", bounds: "variable", option: "option" };
const LINES = { "+": "ins", "-": "del" };

const signed = (value, digits) => `${value > 0 ? "+" : "−"}${figure(Number(Math.abs(value).toPrecision(digits)))}`;

/** Nothing for a change that is within the check's tolerance. */
function change(value, base, { withShare }) {
  if (value === null || base === null || Math.abs(value - base) <= 1e-6 * Math.max(Math.abs(value), Math.abs(base))) return null;
  const share = withShare && base !== 0 ? ` (${signed((100 * (value - base)) / Math.abs(base), 3)}%)` : "";
  return h("span.change", `${signed(value - base, 6)}${share}`);
}

const valueCells = (values, options) => values.map((value) => h("td.number", { title: value }, h("span.compared", h("span", figure(value)), change(value, values[0], options))));
const nameCell = (name, ...about) => h("th", { scope: "row" }, h("code", name), h("span.hint", about.filter(Boolean).join(", ")));
const quantityRow = ({ name, doc, units, values }, options) => h("tr", nameCell(name, doc, units), valueCells(values, options));

function inputText(kind, value) {
  if (kind !== "bounds") return value === null ? NONE : typeof value === "number" ? number(value, 15) : String(value);
  if (value === null) return "as modelled";
  const [lower, upper] = value;
  return lower === upper ? `fixed at ${lower}` : lower === null ? `at most ${upper}` : upper === null ? `at least ${lower}` : `${lower} to ${upper}`;
}

function inputRow({ kind, name, values }) {
  const texts = values.map((value) => inputText(kind, value));
  return h("tr", nameCell(name, KINDS[kind]), texts.map((text) => h("td.number", text === texts[0] ? text : h("strong", text))));
}

function diffLine(line) {
  if (line.startsWith("@@")) return h("span.muted", `Line ${line.match(/\+(\d+)/)[1]}`);
  return h(LINES[line[0]] ?? "span", `${line[0]} ${line.slice(1)}`);
}

export class Differences {
  #seen = null;

  constructor(root, runs, notice) {
    const ids = runs.map((run) => run.id);
    const headings = () => ["Name", ...runs.map((run, i) => ["th.number", h("span.run-name", { title: run.name }, swatch(i), h("a", { href: `/runs/${run.id}/` }, run.name))])];
    const search = $("#variables input", root);
    Object.assign(this, { root, ids, notice });
    root.style.setProperty("--runs", runs.length);
    this.results = new Table($("#results > div", root), "Objective and named expressions", headings());
    this.inputs = new Table($(".input-table", root), "Inputs that differ", headings());
    this.variables = new PagedTable($("#variables .list", root), {
      label: "Variables that differ",
      columns: headings(),
      load: (page) => get("/differences/variables", { run: ids, page, page_size: 12, q: search.value }),
      row: (variable) => quantityRow(variable, { withShare: false }),
      empty: () => this.#noVariables(search.value),
    });
    search.addEventListener("input", () => this.variables.turnTo(1));
    this.refresh = paced(() => Promise.all([this.#load(), this.variables.refresh()]), 2000);
  }

  /** Asks the server again only when a run has moved on. */
  update(runs) {
    const seen = String(runs.map((run) => [run.state, run.objective]));
    this.runs = runs;
    if (seen !== this.#seen) this.refresh();
    this.#seen = seen;
  }

  async #load() {
    try {
      this.#show(await get("/differences", { run: this.ids }));
    } catch (error) {
      tell(this.notice, error.message);
    }
  }

  #show({ inputs, files, objectives, expressions }) {
    const result = (run) => h("td.number", run.state === "failed" ? "Failed" : `${STATUS[run.status]}${isActive(run) ? " so far" : ""}`, run.solve?.label && h("span.hint", run.solve.label));
    this.results.show([
      h("tr.objective", h("th", { scope: "row" }, "Objective"), valueCells(objectives, { withShare: true })),
      h("tr", h("th", { scope: "row" }, "Result"), this.runs.map(result)),
      ...expressions.map((expression) => quantityRow(expression, { withShare: true })),
    ]);
    this.inputs.show(inputs.map(inputRow), h("p.muted", "The files, parameters, bounds and options are the same."));
    $(".input-table", this.root).hidden = !inputs.length && files.length > 0;
    fill($(".file-changes", this.root), files.map((file) => this.#fileChange(file)));
  }

  #fileChange({ name, run, change, diff, is_cut: isCut }) {
    const verb = { changed: "differs in", added: "is only in", removed: "is missing from" }[change];
    const remark = diff?.length === 0 ? "Its text is the same; its encoding, its line ends or a notebook's other cells are not." : isCut && "Only the first changes are shown.";
    return h(
      "div.file-change",
      h("p", h("code", name), ` ${verb} `, swatch(run), this.runs[run].name),
      diff?.length > 0 && h("pre.diff", { tabindex: 0, role: "group", "aria-label": `Changes in ${name}` }, diff.map(diffLine)),
      remark && h("p.hint", remark),
    );
  }

  #noVariables(searched) {
    if (this.runs.filter((run) => run.objective !== null).length < 2) return emptyState("Nothing to compare", "Fewer than two of these runs have a solution.");
    return searched ? emptyState("No variable matches", "Only those that differ are searched.") : emptyState("The solutions are the same", "No variable differs by more than one part in a million.");
  }
}
