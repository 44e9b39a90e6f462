import { send } from "../lib/api.js";
import { $, $$, action, fill, h, iconButton, tell } from "../lib/dom.js";
import { field } from "../lib/fields.js";
import { bytes } from "../lib/format.js";
import { chosenFiles, droppedFiles } from "../model/folders.js";
import { addOptions, scriptOptions, searchOptions } from "../model/options.js";
import { PipelinePicker } from "../pipeline/picker.js";

const form = $("#upload");
const zone = $("#dropzone");
const notice = $("#problem");
const query = new URLSearchParams(location.search);
const picker = new PipelinePicker($("#pipeline"), { id: query.get("pipeline") });
const files = new Map();

const textField = (label, name, placeholder) => field(label, { name, placeholder, autocomplete: "off", spellcheck: "false" });
const aboutTheModel = h("div.fields", textField("Arguments", "arguments", "data.json --size 3"), textField("Main model", "script_model", "the largest"));
$("#start").after(searchOptions(), scriptOptions(null, aboutTheModel));

function showFiles() {
  const remove = (name) => files.delete(name) && showFiles();
  const item = ([path, file]) => h("li", h("code", path), h("span.muted", bytes(file.size)), iconButton("close", `Remove ${path}`, () => remove(path)));
  fill($("#files"), [...files].map(item));
  tell(notice, "");
}

async function add(read) {
  try {
    for (const [path, file] of await read()) files.set(path, file);
    showFiles();
  } catch (error) {
    tell(notice, error.message);
  }
}

function modelForm(example) {
  const data = new FormData();
  if (example) {
    data.set("example", example);
    return data;
  }
  if (!files.size) throw new Error("Choose a model first: an .nl file, a Pyomo script or a notebook. Or try one of the examples.");
  for (const [path, file] of files) {
    data.append("files", file);
    data.append("paths", path);
  }
  for (const name of ["arguments", "script_model"]) data.set(name, form.elements[name].value);
  return data;
}

async function solve(example) {
  const data = modelForm(example);
  const { pipeline, settings } = picker.value;
  data.set("pipeline", pipeline);
  data.set("settings", JSON.stringify(settings));
  for (const name of ["time_limit", "seed"]) data.set(name, form.elements[name].value);
  data.set("workers", form.elements.workers.value || "auto");
  addOptions(data, form);
  for (const start of form.elements.start.files) data.set("start", start);
  location.assign(`/runs/${(await send("POST", "/runs", data)).id}/`);
}

async function inspect() {
  location.assign(`/models/${(await send("POST", "/models", modelForm())).id}/`);
}

form.addEventListener("submit", action(notice, (_, button) => (button.value === "inspect" ? inspect() : solve())));
for (const input of [$("input", zone), $("#folder")]) {
  input.addEventListener("change", () => {
    add(() => chosenFiles(input.files));
    input.value = "";
  });
}
$("#choose-folder").addEventListener("click", () => $("#folder").click());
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
  add(() => droppedFiles(event.dataTransfer));
});
