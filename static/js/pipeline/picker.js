// Chooses a preset, a saved pipeline or one heuristic, and lets it be changed for this run.

import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { PipelineEditor } from "./editor.js";

/** The presets, and the heuristics in the order of their names. */
export async function loadCatalog() {
  const catalog = await get("/catalog");
  catalog.heuristics.sort((a, b) => a.name.localeCompare(b.name));
  return catalog;
}

/** Everything that can be run as it is, in groups. */
export async function loadChoices() {
  const [catalog, saved] = await Promise.all([loadCatalog(), get("/pipelines")]);
  const plain = ({ name, summary }) => ({ name, summary, pipeline: name, settings: {} });
  const groups = [
    ["Presets", catalog.presets.map(plain)],
    ["Saved", saved.map((each) => ({ ...each, summary: describe(each) }))],
    ["One heuristic", catalog.heuristics.map(plain)],
  ];
  return { catalog, groups: groups.filter(([, choices]) => choices.length) };
}

export const describe = ({ pipeline, settings }) =>
  [pipeline.replaceAll(",", " → "), ...Object.entries(settings).map(([key, value]) => `${key}=${value}`)].join(" · ");

export class PipelinePicker {
  #editor = null;

  constructor(root, { pipeline = "auto", settings = {}, id } = {}) {
    this.initial = { pipeline, settings };
    this.select = h("select", h("option", pipeline));
    this.summary = h("p.hint", "Loading the heuristics…");
    this.builder = h("div.builder");
    root.classList.add("picker");
    root.append(h("label.field", "Pipeline", this.select), this.summary, h("details", h("summary", "Stages and parameters"), this.builder));
    loadChoices().then((choices) => this.#offer(choices, id), (error) => fill(this.summary, error.message));
  }

  get value() {
    return this.#editor?.value ?? this.initial;
  }

  #offer({ catalog, groups }, id) {
    const all = groups.flatMap(([, choices]) => choices);
    const custom = h("option", { value: "custom" }, "Your own stages…");
    const options = groups.map(([label, choices]) => h("optgroup", { label }, choices.map((each) => h("option", { value: each.id ?? each.name }, each.name))));
    this.select.replaceChildren(...options, custom);
    this.#editor = new PipelineEditor(this.builder, catalog);

    const showChoice = () => {
      const value = this.#editor.stages.length ? describe(this.value) : "";
      const selected = all[this.select.selectedIndex];
      const match = [selected, ...all].find((each) => each && describe(each) === value);
      this.select.selectedIndex = match ? all.indexOf(match) : all.length;
      fill(this.summary, match?.summary ?? (value || "Add the heuristics in the order in which they should run."));
    };
    this.select.addEventListener("change", () => {
      this.#editor.value = all[this.select.selectedIndex] ?? { pipeline: "" };
      this.builder.parentElement.open ||= custom.selected;
      showChoice();
    });
    this.builder.addEventListener("input", showChoice);
    this.select.value = id;
    this.#editor.value = all[this.select.selectedIndex] ?? this.initial;
    showChoice();
  }
}
