// The solution browser: variables, constraints, and what changed between two incumbents.

import { get } from "../lib/api.js";
import { $, $$, emptyState, fill, h, tell } from "../lib/dom.js";
import { NONE, number, numberCell } from "../lib/format.js";
import { PagedTable } from "../lib/table.js";

const NOTHING = { items: [], total: 0, page: 1, pages: 1 };

function note(item, whenActive) {
  if (item.violation === null) return h("td", h("span.tag.error", "undefined"));
  if (item.violated) return h("td", h("span.tag.error", `violated by ${number(item.violation, 3)}`));
  return h("td", item.active && h("span.tag", whenActive));
}

const name = (item) => h("td.name.code", item.name);
const numeric = (...labels) => labels.map((label) => ["th.number", label]);
const signed = (value) => (value > 0 ? "+" : "") + number(value, 6);

const VIEWS = {
  variables: {
    columns: ["Variable", ...numeric("Value", "Lower", "Upper"), "Type", "Note"],
    row: (item) => h("tr", name(item), numberCell(item.value), numberCell(item.lower, "-∞"), numberCell(item.upper, "∞"), h("td.muted", item.kind), note(item, "at bound")),
  },
  constraints: {
    columns: ["Constraint", ...numeric("Value", "Lower", "Upper", "Slack"), "Note"],
    row: (item) => h("tr", name(item), numberCell(item.value), numberCell(item.lower, "-∞"), numberCell(item.upper, "∞"), numberCell(item.slack, NONE), note(item, "active")),
  },
  changes: {
    columns: ["Variable", ...numeric("Before", "After", "Change"), "Type"],
    row: (item) => h("tr", name(item), numberCell(item.before), numberCell(item.after), h("td.number", signed(item.after - item.before)), h("td.muted", item.kind)),
  },
};

export class Browser {
  #shown = null;
  #touched = false;

  constructor(root, feed) {
    Object.assign(this, { root, feed, form: $("form", root) });
    this.fields = this.form.elements;
    this.form.addEventListener("submit", (event) => event.preventDefault());
    this.form.addEventListener("input", (event) => {
      this.#touched = true;
      if (event.target.name === "view") this.#turnToView();
      else this.table.turnTo(1);
    });
    this.#turnToView();
  }

  /** Follows the search; cheap when nothing has changed. */
  update() {
    const { incumbents, nearest } = this.feed.search;
    const latest = incumbents.at(-1) ?? nearest;
    if (latest?.seconds === this.#shown?.seconds) return;
    if (!incumbents.length !== (this.#shown?.event === "nearest")) this.#showViolations(!incumbents.length);
    this.#shown = latest;
    this.form.hidden = false;
    const options = () => incumbents.map((each) => h("option", { value: each.number }, `#${each.number} · ${number(each.objective)}`)).reverse();
    refill(this.fields.incumbent, h("option", { value: 0 }, incumbents.length ? "Best solution" : "Nearest point"), options());
    refill(this.fields.since, h("option", { value: 0 }, "the one before"), options());
    this.table.refresh();
  }

  show(view, incumbent) {
    this.update();
    this.fields.view.value = view;
    this.fields.incumbent.value = incumbent;
    this.fields.since.value = 0;
    this.#turnToView();
  }

  #showViolations(infeasible) {
    tell($(".notice", this.root), infeasible && "No solution has been found. This is the point that came nearest, with its worst violations first.");
    this.fields.violated.checked = infeasible;
    this.fields.violated.parentElement.hidden = !infeasible;
    this.fields.view.value = infeasible ? "constraints" : "variables";
    this.#turnToView();
  }

  #turnToView() {
    const view = this.fields.view.value;
    for (const part of $$("[data-views]", this.form)) part.hidden = !part.dataset.views.includes(view);
    this.table = new PagedTable($(".list", this.root), { label: `The solution's ${view}`, ...VIEWS[view], load: (page) => this.#load(view, page), empty: () => this.#empty(view) });
    this.table.refresh();
  }

  async #load(view, page) {
    const { q, nonzero, active, violated } = this.fields;
    const incumbent = Number(this.fields.incumbent.value) || this.#shown?.number;
    const query = { page, page_size: 20, q: q.value, incumbent };
    if (!this.#shown) return NOTHING;
    if (view === "changes") return this.#since ? get(`${this.feed.path}/changes`, { ...query, since: this.#since }) : NOTHING;
    const answer = await get(`${this.feed.path}/${view}`, { ...query, nonzero: nonzero.checked, active: active.checked, violated: violated.checked });
    // The nearest point may break only bounds and integrality, which show among the variables.
    if (!answer.total && violated.checked && view === "constraints" && !this.#touched) this.show("variables", 0);
    return answer;
  }

  get #since() {
    return Number(this.fields.since.value) || (Number(this.fields.incumbent.value) || (this.#shown.number ?? 1)) - 1;
  }

  #empty(view) {
    if (!this.#shown) return emptyState("No solution to show", "Variables and constraints appear here with the first solution.");
    if (view !== "changes") return emptyState(`No ${view} to show`, "None matches the search and the filters.");
    return this.#since ? emptyState("No changes", "No matching variable differs between these two solutions.") : emptyState("Nothing to compare with", "No solution came before this one.");
  }
}

function refill(select, ...options) {
  const { value } = select;
  fill(select, ...options);
  select.value = value || 0;
}
