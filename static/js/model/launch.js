// Starts runs on a stored model: one with everything chosen, or many to compare.

import { comparisonPage } from "../lib/address.js";
import { send } from "../lib/api.js";
import { openDialog } from "../lib/dialogs.js";
import { $$, fill, h } from "../lib/dom.js";
import { numberField, seedField, timeLimitField } from "../lib/fields.js";
import { plural } from "../lib/format.js";
import { PipelinePicker, loadChoices } from "../pipeline/picker.js";
import { addOptions, scriptOptions, searchOptions } from "./options.js";

export function launchOne(modelId) {
  const pipeline = h("div");
  const picker = new PipelinePicker(pipeline);
  const workers = h("input", { type: "number", min: 1, placeholder: "auto", title: "Leave it empty to take the slots that are idle" });
  const start = h("input", { type: "file", accept: ".json,.sol,.csv" });
  openDialog({
    title: "New run",
    body: [
      pipeline,
      h("div.fields", timeLimitField(), seedField(), h("label.field", "Workers", workers)),
      h("label.field", "Start from a solution (optional: JSON, .sol or CSV)", start),
      searchOptions(),
      scriptOptions(),
    ],
    submit: "Solve",
    async work(form) {
      const data = new FormData(form);
      data.set("model_id", modelId);
      data.set("workers", workers.value || "auto");
      data.set("pipeline", picker.value.pipeline);
      data.set("settings", JSON.stringify(picker.value.settings));
      addOptions(data, form);
      for (const file of start.files) data.set("start", file);
      location.assign(`/runs/${(await send("POST", "/runs", data)).id}/`);
    },
  });
}

export async function launchMany(modelId) {
  const { groups } = await loadChoices();
  const all = groups.flatMap(([, choices]) => choices);
  const box = (each) => h("label.check", { title: each.summary }, h("input", { type: "checkbox", checked: each === all[0] }), each.name);
  const total = h("p.hint", { role: "status" });
  const body = h(
    "div.stack",
    groups.map(([label, choices]) => h("fieldset", h("legend", label), h("div.checks", choices.map(box)))),
    h("div.fields", timeLimitField(), numberField("Seeds for each", "seeds", 2, { min: 1, step: 1 })),
    total,
  );
  const chosen = () => $$("[type=checkbox]", body).flatMap((input, i) => (input.checked ? [all[i]] : []));
  const read = (name) => body.querySelector(`[name=${name}]`).valueAsNumber;
  const showTotal = () => fill(total, `${plural(chosen().length * (read("seeds") || 0), "run")} will be queued.`);
  body.addEventListener("input", showTotal);
  showTotal();
  openDialog({
    title: "Compare pipelines and seeds",
    body,
    submit: "Launch",
    async work() {
      if (!chosen().length) throw new Error("Tick at least one pipeline.");
      const pipelines = chosen().map(({ name, pipeline, settings }) => ({ name, pipeline, settings }));
      const runs = await send("POST", `/models/${modelId}/runs`, { pipelines, seeds: [...Array(read("seeds")).keys()], time_limit: read("time_limit") });
      location.assign(comparisonPage(runs.map((run) => run.id)));
    },
  });
}
