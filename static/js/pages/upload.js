import { send } from "../lib/api.js";
import { $, $$, action, fill, h, iconButton, tell } from "../lib/dom.js";
import { bytes } from "../lib/format.js";
import { PipelinePicker } from "../pipeline/picker.js";

const form = $("#upload");
const zone = $("#dropzone");
const notice = $("#problem");
const query = new URLSearchParams(location.search);
const picker = new PipelinePicker($("#pipeline"), { id: query.get("pipeline") });
const files = new Map();

function showFiles() {
  const remove = (name) => files.delete(name) && showFiles();
  const item = (file) => h("li", h("code", file.name), h("span.muted", bytes(file.size)), iconButton("close", `Remove ${file.name}`, () => remove(file.name)));
  fill($("#files"), [...files.values()].map(item));
  tell(notice, "");
}

function add(chosen) {
  for (const file of chosen) files.set(file.name, file);
  showFiles();
}

function modelForm(example) {
  const data = new FormData();
  if (example) data.set("example", example);
  else if (files.size) files.forEach((file) => data.append("files", file));
  else throw new Error("Choose a model first: an .nl file or a Pyomo script. Or try one of the examples.");
  return data;
}

async function solve(example) {
  const data = modelForm(example);
  const { pipeline, settings } = picker.value;
  data.set("pipeline", pipeline);
  data.set("settings", JSON.stringify(settings));
  for (const name of ["time_limit", "seed"]) data.set(name, form.elements[name].value);
  data.set("workers", form.elements.workers.value || "auto");
  for (const start of form.elements.start.files) data.set("start", start);
  location.assign(`/runs/${(await send("POST", "/runs", data)).id}/`);
}

async function inspect() {
  location.assign(`/models/${(await send("POST", "/models", modelForm())).id}/`);
}

form.addEventListener("submit", action(notice, (_, button) => (button.value === "inspect" ? inspect() : solve())));
$("input", zone).addEventListener("change", ({ target }) => {
  add(target.files);
  target.value = "";
});
for (const button of $$("[data-example]")) {
  button.addEventListener("click", action(notice, () => form.reportValidity() && solve(button.dataset.example)));
}

// The whole page takes drops: a file that missed the zone would otherwise replace the page.
addEventListener("dragover", (event) => {
  event.preventDefault();
  zone.classList.add("over");
});
addEventListener("dragleave", () => zone.classList.remove("over"));
addEventListener("drop", (event) => {
  zone.classList.remove("over");
  if (event.target === form.elements.start) return;
  event.preventDefault();
  add(event.dataTransfer.files);
});
