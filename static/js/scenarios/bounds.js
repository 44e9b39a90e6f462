// The variables that a what-if fixes or bounds.

import { get } from "../lib/api.js";
import { $, h, iconButton } from "../lib/dom.js";
import { number } from "../lib/format.js";
import { chooser, symbolsOf } from "./chooser.js";

const valueOf = (input) => (input.value === "" ? null : input.valueAsNumber);

function inWords(name, [lower, upper]) {
  if (lower === null) return upper === null ? `${name} released` : `${name} ≤ ${upper}`;
  if (upper === null) return `${name} ≥ ${lower}`;
  return lower === upper ? `${name} = ${lower}` : `${lower} ≤ ${name} ≤ ${upper}`;
}

function domain({ kind, lower, upper }) {
  if (kind === "binary") return "binary";
  const range = lower === null && upper === null ? "unbounded" : `${lower === null ? "−∞" : number(lower)} to ${upper === null ? "∞" : number(upper)}`;
  return kind === "integer" ? `integer, ${range}` : range;
}

export class Bounds {
  /** By name, the row and a function that gives its lower and upper bound. */
  #rows = new Map();

  constructor(root, { model, run, onChange }) {
    Object.assign(this, { model, run, onChange, list: $(".settings", root), search: symbolsOf(model.id) });
    for (const [name, sides] of Object.entries(model.bounds)) this.#addRow({ name }, sides, "from an earlier what-if");
    const unread = h("p.hint", "The variables are known once the model has been read.");
    const field = chooser({ label: "Name of a variable", button: "Add", search: this.search, onChoose: (variable) => this.#choose(variable) });
    $(".chooser", root).append(model.state === "ready" ? field : unread);
  }

  get changes() {
    return this.#changed().map(([name, sides]) => inWords(name, sides));
  }

  addTo(data) {
    data.set("bounds", JSON.stringify(Object.fromEntries(this.#changed())));
  }

  async chooseByName(name) {
    const [variable] = await this.search(name);
    if (variable?.name === name) await this.#choose(variable);
  }

  #changed() {
    const earlier = new Map(Object.entries(this.model.bounds));
    const free = [null, null];
    return [...new Set([...earlier.keys(), ...this.#rows.keys()])]
      .map((name) => [name, this.#rows.get(name)?.sides() ?? free])
      .filter(([name, sides]) => String(sides) !== String(earlier.get(name) ?? free));
  }

  async #choose(variable) {
    const { name } = variable;
    if (!this.#rows.has(name)) {
      const value = await this.#valueInRun(name);
      const about = [domain(variable), value !== undefined && `now ${number(value, 6)}`].filter(Boolean).join(" · ");
      // The bounds that the API gives include an earlier what-if's, which this one may loosen.
      this.#addRow(Object.hasOwn(this.model.bounds, name) ? { name } : variable, null, about);
    }
    $("input:not([hidden])", this.#rows.get(name).row).focus();
  }

  async #valueInRun(name) {
    if (this.run?.objective == null) return undefined;
    const { items } = await get(`/runs/${this.run.id}/variables`, { q: name, page_size: 1000 });
    const value = items.find((item) => item.name === name)?.value;
    return value === undefined ? undefined : Number(value.toPrecision(12));
  }

  #addRow({ name, kind, lower, upper }, sides, about) {
    if (this.#rows.has(name)) return;
    const step = kind === "binary" || kind === "integer" ? 1 : "any";
    const min = step === 1 && lower !== null ? Math.ceil(lower) : lower;
    const field = (label, value) => h("input", { type: "number", step, min, max: upper, value, placeholder: label, "aria-label": `${name}: ${label}` });
    const [fixed, least, most] = [field("value", sides?.[0]), field("at least", sides?.[0]), field("at most", sides?.[1])];
    const mode = h("select", { "aria-label": `${name}: fix or bound` }, h("option", { value: "fix" }, "Fix at"), h("option", { value: "bound" }, "Bound"));
    mode.value = sides && sides[0] !== sides[1] ? "bound" : "fix";
    const to = h("span.muted", "to");
    const layOut = () => {
      to.hidden = mode.value === "fix";
      for (const input of [fixed, least, most]) input.disabled = input.hidden = (input === fixed) !== (mode.value === "fix");
      fixed.required = true;
      least.required = valueOf(most) === null;
    };
    const remove = () => {
      row.remove();
      this.#rows.delete(name);
      this.onChange();
    };
    const row = h("li.setting", h("div.about", h("code", name), h("span.hint", about)), iconButton("close", `Release ${name}`, remove), h("div.sides", mode, fixed, least, to, most));
    row.addEventListener("input", () => {
      layOut();
      this.onChange();
    });
    layOut();
    this.#rows.set(name, { row, sides: () => (mode.value === "fix" ? [fixed, fixed] : [least, most]).map(valueOf) });
    this.list.append(row);
  }
}
