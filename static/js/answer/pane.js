// One part of an answer, with the controls that suit it.

import { recall, remember } from "../lib/address.js";
import { $, $$, fill, h, tell } from "../lib/dom.js";
import { figure } from "../lib/format.js";
import { alternativesTable } from "./alternatives.js";
import { bestChoices, quantities } from "./choices.js";
import { subject } from "./contents.js";
import { PivotTable } from "./grid.js";
import { changesTable, entriesTable } from "./lists.js";
import { Sketch } from "./sketch.js";

const KEPT = ["layout", "quantity", "across"];
const SWITCHES = ["nonzero", "active", "violated", "totals"];

const LOCAL = "It holds only near this solution, with the integers fixed. A dash means that there is no such rate, as when a rise leaves no solution nearby.";
const READING = {
  constraint: `A dual is the change in the objective per unit rise of the constraint's right-hand side. ${LOCAL}`,
  variable: `A reduced cost is the change in the objective per unit rise of the variable's active bound. ${LOCAL}`,
  slack: "The slack is the distance to the nearer side. Shaded constraints are active.",
};

function setOptions(select, options, wanted) {
  fill(select, options.map(([value, label]) => h("option", { value }, label)));
  select.value = wanted;
  if (select.selectedIndex < 0) select.selectedIndex = 0;
}

export class Pane {
  #built = null;

  constructor(root, feed) {
    Object.assign(this, { root, feed, form: $("form", root), sketch: new Sketch($(".sketch", root), feed) });
    this.fields = this.form.elements;
    this.form.addEventListener("submit", (event) => event.preventDefault());
    this.form.addEventListener("input", ({ target }) => {
      if (KEPT.includes(target.name)) remember({ show: this.part.id, [target.name]: target.value });
      this.#render(1);
    });
  }

  /** Before another part is shown, as these choices would not suit it. */
  forget() {
    remember(Object.fromEntries([...KEPT, "chart"].map((name) => [name, null])));
  }

  /** `context` tells one `model` from another, and has the API's query for the `point`, `solved` and `hasDuals`. */
  show(part, context) {
    const isNew = part.id !== this.part?.id || context.solved !== this.context.solved || context.model !== this.context.model;
    Object.assign(this, { part, context });
    const { fields } = this;
    const best = bestChoices(part, context.solved);
    fill($(".subject", this.root), subject(part));
    setOptions(fields.quantity, quantities(part), recall("quantity"));
    const sets = part.sets ?? [];
    setOptions(fields.across, sets.map((set, i) => [i, set.name]), recall("across") ?? best.across);
    const earlier = this.feed.search.incumbents.filter((each) => each.number !== this.#incumbent).reverse();
    setOptions(fields.since, [[0, "the one before"], ...earlier.map((each) => [each.number, `#${each.number} · ${figure(each.objective)}`])], isNew ? 0 : fields.since.value);
    if (isNew) {
      fields.layout.value = best.layout;
      if (sets.length > 1 && recall("layout")) fields.layout.value = recall("layout");
      fields.q.value = "";
      for (const name of SWITCHES) fields[name].checked = Boolean(best[name]);
    }
    this.#render();
  }

  get #incumbent() {
    return this.context.point.incumbent ?? this.feed.run.incumbent_count;
  }

  get #view() {
    return this.part.view ?? this.fields.layout.value;
  }

  #controls() {
    const { part, context } = this;
    const [isTable, isList] = [this.#view === "table", this.#view === "list"];
    const bounded = isList && part.kind !== "expression";
    return {
      layout: part.sets?.length > 1,
      quantity: isTable && this.fields.quantity.length > 1,
      across: isTable,
      since: this.#view === "changes",
      nonzero: isTable || isList,
      active: bounded && !part.equality,
      violated: bounded && !context.solved,
      totals: isTable,
    };
  }

  #render(page) {
    const { part, context, fields } = this;
    const controls = this.#controls();
    for (const control of $$("[data-control]", this.form)) control.hidden = !controls[control.dataset.control];
    const switches = Object.fromEntries(SWITCHES.map((name) => [name, controls[name] && fields[name].checked]));
    const across = part.sets?.length > 1 ? Number(fields.across.value) : undefined;
    this.choices = { ...switches, point: context.point, q: fields.q.value, quantity: fields.quantity.value, across };
    this.choices.changes = { incumbent: this.#incumbent, since: Number(fields.since.value) || this.#incumbent - 1 };

    // A table keeps its page and its order for as long as its columns stay the same.
    const built = [context.model, part.id, this.#view, part.duals > 0, context.solved, this.#view === "table" && across].join();
    if (built !== this.#built) this.table = this.#build();
    this.#built = built;
    this.listed = page ? this.table.turnTo(page) : this.table.refresh();
    this.sketch.show(part, this.choices, fields.quantity.selectedOptions[0].text, this.listed);
    tell($(".reading", this.root), this.#reading());
  }

  #build() {
    const root = h("div");
    $(".list", this.root).replaceChildren(root);
    const build = { alternatives: alternativesTable, changes: changesTable, list: entriesTable, table: (...all) => new PivotTable(...all) }[this.#view];
    return build(root, this.feed, this.part, () => this.choices);
  }

  #reading() {
    const { part, choices } = this;
    if (this.#view === "alternatives") return part.size > 1 && "Only the variables that differ are listed, the integers first. Shaded values differ from the best solution's.";
    if (this.#view === "table") return READING[choices.quantity === "dual" ? part.kind : choices.quantity];
    if (this.#view === "list" && part.duals > 0) return READING[part.kind];
    const { run } = this.feed;
    if (part.kind !== "constraint" || !this.context.solved || this.context.hasDuals) return "";
    if (Object.keys(choices.point).length) return "Only the best solution has duals.";
    return run.state === "running" ? "Duals are computed when the search ends." : "No duals were computed in this run.";
  }
}
