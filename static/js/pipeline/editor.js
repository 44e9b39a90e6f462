// The pipeline builder: ordered stages with time shares, and the parameters of any heuristic.

import { $, $$, fill, h, iconButton } from "../lib/dom.js";
import { percent } from "../lib/format.js";
import { parameterFields } from "./parameters.js";

const ownerOf = (key) => key.split(".")[0];

function parse(pipeline) {
  const items = pipeline.split(",").filter(Boolean).map((item) => item.split(":"));
  return items.map(([name, share]) => ({ name: name.trim(), share: Number(share ?? 1) }));
}

export class PipelineEditor {
  constructor(root, catalog) {
    Object.assign(this, { root, catalog });
    // A field that the browser refuses must be visible, or the form would just not be sent.
    root.addEventListener("invalid", (event) => $$("details").forEach((each) => (each.open ||= each.contains(event.target))), true);
    root.addEventListener("input", () => this.#showShares());
  }

  get value() {
    const pipeline = this.stages.map(({ name, share }) => (share === 1 || this.stages.length === 1 ? name : `${name}:${share}`));
    if (!pipeline.length) throw new Error("Add at least one stage to the pipeline.");
    return { pipeline: pipeline.join(","), settings: { ...this.settings } };
  }

  set value({ pipeline, settings = {} }) {
    this.stages = parse(pipeline);
    this.settings = { ...settings };
    this.tuned = [...new Set(Object.keys(settings).map(ownerOf))];
    this.#render();
  }

  addStage(name) {
    if (!this.stages.some((stage) => stage.name === name)) this.stages.push({ name, share: 1 });
    this.#render();
  }

  #describe(name) {
    const { presets, heuristics } = this.catalog;
    return [...presets, ...heuristics].find((each) => each.name === name) ?? { name, summary: "This version has nothing of this name." };
  }

  #render(focus) {
    const { presets, heuristics } = this.catalog;
    const isStage = (name) => this.stages.some((stage) => stage.name === name);
    const tuned = this.tuned.filter((name) => !isStage(name));
    const tunable = heuristics.filter(({ name, parameters }) => parameters.length && !isStage(name) && !tuned.includes(name));
    const open = $$("details[open]", this.root).map((each) => each.dataset.name);
    this.root.replaceChildren(
      h("ol.stages", this.stages.map((stage, i) => this.#stage(stage, i)), tuned.map((name) => this.#tuning(name))),
      this.stages.length ? "" : h("p.hint", "No stages yet. They run in order, each for its share of the time limit."),
      h(
        "div.actions",
        this.#adder("Add a stage", [...heuristics, ...presets].filter(({ name }) => !isStage(name)), (name) => this.stages.push({ name, share: 1 })),
        this.#adder("Tune a heuristic", tunable, (name) => this.tuned.push(name), true),
      ),
    );
    for (const details of $$("details", this.root)) details.open = open.includes(details.dataset.name) || details.dataset.name === focus;
    this.#showShares();
  }

  #change(edit, focusLabel, opened) {
    edit();
    this.#render(opened);
    const controls = $$("[aria-label]:enabled", this.root);
    (controls.find((each) => each.ariaLabel === focusLabel) ?? controls.at(-1)).focus();
    this.root.dispatchEvent(new Event("input", { bubbles: true }));
  }

  #adder(label, choices, add, open = false) {
    const onchange = ({ target: { value } }) => this.#change(() => add(value), label, open && value);
    return h("select", { "aria-label": label, onchange }, h("option", `${label}…`), choices.map(({ name, summary }) => h("option", { title: summary }, name)));
  }

  #stage(stage, i) {
    const { name } = stage;
    const move = (direction, to) => {
      const label = `Move ${name} ${direction}`;
      const swap = () => this.stages.splice(to, 0, ...this.stages.splice(i, 1));
      return iconButton(direction, label, () => this.#change(swap, label), { disabled: !this.stages[to] });
    };
    const oninput = (event) => (stage.share = event.target.valueAsNumber);
    const share = h("input", { type: "number", min: 0.001, step: "any", required: true, value: stage.share, "aria-label": `Time share of ${name}`, oninput });
    const controls = [h("label.share", "Share", share, h("output")), move("up", i - 1), move("down", i + 1)];
    return this.#item("li.stage", name, controls, () => this.stages.splice(i, 1));
  }

  #tuning(name) {
    return this.#item("li.tuning", name, [h("span.tag", "parameters only")], () => {});
  }

  #item(selector, name, controls, remove) {
    const described = this.#describe(name);
    const forget = () => {
      remove();
      this.tuned = this.tuned.filter((each) => each !== name);
      for (const key of Object.keys(this.settings)) if (ownerOf(key) === name) delete this.settings[key];
    };
    const count = described.parameters?.length;
    return h(
      selector,
      h("div.stage-head", h("strong", name), h("div.actions", controls, iconButton("close", `Remove ${name}`, () => this.#change(forget, "Add a stage")))),
      h("p.hint", described.summary),
      count > 0 && h("details", { "data-name": name }, h("summary", `Parameters (${count})`), parameterFields(described, this.settings)),
    );
  }

  #showShares() {
    const total = this.stages.reduce((sum, stage) => sum + (stage.share || 0), 0);
    $$(".stage", this.root).forEach((item, i) => fill($("output", item), percent((this.stages[i].share || 0) / total || 0)));
  }
}
