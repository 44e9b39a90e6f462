import { get, send } from "../lib/api.js";
import { $, action, emptyState, fill, h, tell } from "../lib/dom.js";
import { isActive } from "../lib/format.js";
import { sleep } from "../lib/pace.js";
import { runList } from "../lib/run-list.js";
import { deleteModel, renameModel } from "../model/actions.js";
import { inspectionView } from "../model/inspection.js";
import { launchMany, launchOne } from "../model/launch.js";
import { choices } from "../model/question.js";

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
  $("#launch").hidden = model.state !== "ready";
  $("#output").hidden = !model.output;
  $("#output").open = model.state === "failed";
  fill($("#output pre"), model.output);
  if (model.state === "ready") {
    waiting("Inspecting the model…");
    return fill(inspection, inspectionView(await get(`/models/${id}/inspection`)));
  }
  const answer = (choice) => send("POST", `/models/${id}/choice`, { choice }).then(show);
  const advice = model.question ? choices(model.question, notice, answer) : h("a", { href: "/" }, "Upload a corrected model");
  fill(inspection);
  tell($("#failure"), [h("strong", "The model could not be read"), h("pre", model.error), advice]);
}

$("#one").addEventListener("click", () => launchOne(id));
$("#many").addEventListener("click", action(notice, () => launchMany(id)));
$("#rename").addEventListener("click", () => renameModel(named(), (model) => fill($("h1"), model.name)));
$("#delete").addEventListener("click", () => deleteModel(named(), () => location.assign("/models/")));
runList($("#runs"), { modelId: id, whenEmpty: () => emptyState("No runs yet", "Start one, or launch several pipelines to see which suits this model.") });
show().catch((error) => {
  fill(inspection);
  tell(notice, error.message);
});
