import { get, send } from "../lib/api.js";
import { $, $$, action, emptyState, fill, h, tell } from "../lib/dom.js";
import { isActive } from "../lib/format.js";
import { sleep } from "../lib/pace.js";
import { runList } from "../lib/run-list.js";
import { deleteModel, deleteVersion, renameModel } from "../model/actions.js";
import { inspectionView } from "../model/inspection.js";
import { launchMany, launchOne } from "../model/launch.js";
import { choices } from "../model/question.js";
import { showSweeps, showVersions } from "../scenarios/history.js";
import { askSweep } from "../scenarios/sweep-dialog.js";

const { id } = $("#model").dataset;
const notice = $("#problem");
const inspection = $("#inspection");
const named = () => ({ id, name: $("h1").textContent });
const waiting = (text) => fill(inspection, h("div.card", h("p.loading", text)));

/** A model is read by its first run. If that was stopped early or failed, nothing else would. */
async function requestReading() {
  const { items } = await get("/runs", { model_id: id });
  if (items.length && !items.some(isActive)) await send("POST", `/models/${id}/prepare`);
}

async function whenRead() {
  let model = await get(`/models/${id}`);
  if (model.state === "pending") await requestReading();
  while (model.state === "pending") {
    waiting("Waiting for a worker to read the model…");
    await sleep(400);
    model = await get(`/models/${id}`);
  }
  return model;
}

async function show() {
  tell($("#failure"), "");
  const model = await whenRead();
  for (const button of $$(".launch")) button.hidden = model.state !== "ready";
  $("#output").hidden = !model.output;
  $("#output").open = model.state === "failed";
  fill($("#output pre"), model.output);
  if (model.state === "ready") {
    waiting("Inspecting the model…");
    return fill(inspection, inspectionView(await get(`/models/${id}/inspection`)));
  }
  const answer = (choice) => send("POST", `/models/${id}/choice`, { choice }).then(show);
  const advice = model.question ? choices(model.question, notice, answer) : h("a", { href: `/models/${id}/what-if/` }, "Edit or replace its files");
  fill(inspection);
  $("#failure").className = `notice ${model.question ? "warning" : "error"}`;
  tell($("#failure"), model.question ? advice : [h("strong", "The model could not be read"), h("pre", model.error), advice]);
}

async function remove() {
  const { items } = await get(`/models/${id}/versions`);
  const other = items.findLast((version) => version.model.id !== id);
  if (other) deleteVersion(named(), () => location.assign(`/models/${other.model.id}/`));
  else deleteModel(named(), () => location.assign("/models/"));
}

$("#one").addEventListener("click", () => launchOne(id));
$("#many").addEventListener("click", action(notice, () => launchMany(id)));
$("#rename").addEventListener("click", () => renameModel(named(), (model) => fill($("h1"), model.name)));
$("#sweep").addEventListener("click", action(notice, () => askSweep(id)));
$("#delete").addEventListener("click", action(notice, remove));
Promise.all([showVersions($("#versions"), $("#version"), id), showSweeps($("#sweeps"), id)]).catch((error) => tell(notice, error.message));
runList($("#runs"), { modelId: id, whenEmpty: () => emptyState("No runs yet", "Start one, or launch several pipelines to see which suits this model.") });
show().catch((error) => {
  fill(inspection);
  tell(notice, error.message);
});
