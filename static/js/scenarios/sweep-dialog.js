// Asks what to sweep, and over which values.

import { get, send } from "../lib/api.js";
import { openDialog } from "../lib/dialogs.js";
import { $, fill, h } from "../lib/dom.js";
import { numberField, radios, timeLimitField } from "../lib/fields.js";
import { number, plural, seconds } from "../lib/format.js";
import { suggesting, symbolsOf } from "./chooser.js";
import { latestRun } from "./origin.js";

const segments = (label, name, choices, chosen) => h("div.segments", { role: "radiogroup", "aria-label": label }, radios(name, Object.entries(choices), chosen));

/** A comma separates values only before a space, so that neither `1,5` nor `1,500` is taken for two. */
function parseList(text) {
  const words = text.trim().split(/,?\s+|\s*;\s*/).filter(Boolean);
  const wrong = words.find((word) => !/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(word));
  if (wrong) throw new Error(`“${wrong}” is not a number. Write decimals with a point, and put a space between values.`);
  return words.map(Number);
}

function suggestedRange({ value, lower, upper, kind }) {
  if (value === undefined) return { first: lower, last: upper, count: kind === "continuous" || lower === null || upper === null ? 5 : Math.max(2, Math.min(10, upper - lower + 1)) };
  return { first: number(value / 2), last: value ? number(1.5 * value) : 1, count: 5 };
}

export async function askSweep(modelId, runId) {
  const parametersOf = async (q) => (await get(`/models/${modelId}/parameters`, { q, page_size: 30 })).items;
  const [[first], run] = await Promise.all([parametersOf(""), runId ? get(`/runs/${runId}`) : latestRun(modelId)]);
  const chosen = (name) => $(`[name=${name}]:checked`, body).value;
  const field = (name) => $(`[name=${name}]`, body);
  const name = suggesting((q) => (chosen("kind") === "parameter" ? parametersOf(q) : symbolsOf(modelId)(q)), { required: true, value: first?.name });
  const range = h("fieldset.fields", numberField("From", "first"), numberField("To", "last"), numberField("How many", "count", 5, { min: 2, max: 50, step: 1 }));
  const list = h("fieldset", h("label.field", "Values, separated by spaces", h("input", { name: "values", required: true, placeholder: "0.8 1 1.5" })));
  const total = h("p.hint", { role: "status" });
  const body = h(
    "div.stack.sweep-form",
    segments("What to sweep", "kind", { parameter: "Set a parameter", variable: "Fix a variable" }, first ? "parameter" : "variable"),
    h("label.field", "Name", name.input, name.list),
    segments("Which values", "spacing", { range: "Range", list: "List" }, "range"),
    range,
    list,
    timeLimitField(run?.time_limit, "Time limit of each run (s)"),
    total,
  );

  function update() {
    const isRange = chosen("spacing") === "range";
    range.hidden = range.disabled = !isRange;
    list.hidden = list.disabled = isRange;
    const runs = isRange ? field("count").valueAsNumber || 0 : (field("values").value.match(/[^\s;]+/g) ?? []).length;
    fill(total, `${plural(runs, "run")} will be spread over the workers: at most ${seconds(runs * (field("time_limit").valueAsNumber || 0))} of solving in all.`);
  }

  /** Never over what the user has typed. */
  function suggestRange(item) {
    for (const [key, value] of Object.entries(item ? suggestedRange(item) : {})) field(key).defaultValue = value ?? "";
    update();
  }

  body.addEventListener("input", ({ target }) => {
    if (target.name === "kind") name.input.value = target.value === "parameter" ? (first?.name ?? "") : "";
    update();
  });
  name.input.addEventListener("change", () => name.find().then(suggestRange, () => {}));
  suggestRange(first);
  openDialog({
    title: "Sweep",
    body,
    submit: "Sweep",
    async work() {
      const [kind, read] = [chosen("kind"), (key) => field(key).valueAsNumber];
      const item = await name.find();
      if (!item) throw new Error(`The model has no ${kind === "parameter" ? "mutable parameter" : "variable"} named “${name.input.value}”.`);
      const values = range.hidden ? { values: parseList(field("values").value) } : { range: { first: read("first"), last: read("last"), count: read("count") } };
      const sweep = await send("POST", `/models/${modelId}/sweeps`, { [kind]: item.name, ...values, time_limit: read("time_limit"), from_run: run?.id });
      location.assign(`/sweeps/${sweep.id}/`);
    },
  });
}
