// The mutable parameters of a what-if.

import { get } from "../lib/api.js";
import { $, h, iconButton, tell } from "../lib/dom.js";
import { count, number } from "../lib/format.js";
import { paced } from "../lib/pace.js";

const SHOWN = 8;
const how = () => ["No mutable parameters are known. In a script, declare one as ", h("code", "Param(initialize=1, mutable=True)"), "."];

export class Parameters {
  /** By name, the new value, or null to take an override back. */
  #changed = new Map();

  constructor(root, { model, onChange, guard }) {
    Object.assign(this, { root, model, onChange, search: $("input[type=search]", root) });
    this.search.addEventListener("input", paced(() => guard(() => this.load()), 100));
  }

  get changes() {
    return [...this.#changed].map(([name, value]) => (value === null ? `${name} reset` : `${name} = ${value}`));
  }

  addTo(data) {
    data.set("parameters", JSON.stringify(Object.fromEntries(this.#changed)));
  }

  /** Overrides are always listed, also those that a script which failed never got to. */
  async load() {
    const q = this.search.value;
    const { items, total } = await get(`/models/${this.model.id}/parameters`, { q, page_size: SHOWN });
    const overrides = Object.entries(this.model.parameters).filter(([name]) => !q && !items.some((item) => item.name === name));
    const listed = [...overrides.map(([name, value]) => ({ name, value })), ...items];
    if (total > SHOWN) this.search.hidden = false;
    $(".settings", this.root).replaceChildren(...listed.map((parameter) => this.#row(parameter)));
    const none = q ? "No parameter matches." : this.model.state === "ready" ? how() : "They are known once the model has been read.";
    tell($(":scope > .hint", this.root), total > SHOWN ? `Search to find the other ${count(total - SHOWN)}.` : !listed.length && none);
  }

  #row({ name, value, doc, units }) {
    const overridden = Object.hasOwn(this.model.parameters, name);
    const input = h("input", { type: "number", step: "any", "aria-label": name, placeholder: overridden ? "the script's" : String(value) });
    const was = h("span.hint");
    const row = h("li.setting", h("div.about", h("code", name), h("span.hint", [doc, units && `in ${units}`].filter(Boolean).join(", ")), was), input);
    const note = () => {
      row.classList.toggle("changed", this.#changed.has(name));
      was.textContent = this.#changed.has(name) ? `was ${number(value)}` : overridden ? "overrides the script's value" : "";
    };
    const take = () => {
      const wanted = input.value === "" ? null : input.valueAsNumber;
      if (wanted === value || (wanted === null && !overridden)) this.#changed.delete(name);
      else this.#changed.set(name, wanted);
      note();
      this.onChange();
    };
    const reset = () => {
      input.value = "";
      take();
    };
    input.value = this.#changed.has(name) ? (this.#changed.get(name) ?? "") : value;
    input.addEventListener("input", take);
    if (overridden) row.append(iconButton("close", `Use the script's value of ${name}`, reset));
    note();
    return row;
  }
}
