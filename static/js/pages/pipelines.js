import { get, send } from "../lib/api.js";
import { confirmDeletion } from "../lib/dialogs.js";
import { $, action, emptyState, fill, h, iconButton, tell } from "../lib/dom.js";
import { PipelineEditor } from "../pipeline/editor.js";
import { describe, loadCatalog } from "../pipeline/picker.js";

const form = $("#builder");
const notice = $("#problem");
let editor;
let editing = null;

function edit(pipeline, saved = null) {
  editing = saved;
  editor.value = pipeline;
  form.elements.name.value = saved?.name ?? "";
  fill($("h2", form), saved ? `Edit “${saved.name}”` : "Build a pipeline");
  $("#cancel").hidden = !saved;
  tell(notice, "");
}

const startAfresh = () => edit({ pipeline: "" });
const entry = (name, text, ...buttons) => h("li", h("div", h("strong", name), h("p.hint", text)), h("div.actions", buttons));
const use = (key, name) => h("a.button.small", { href: `/?${new URLSearchParams({ pipeline: key })}`, "aria-label": `Use ${name}` }, "Use");

async function showSaved() {
  const remove = (saved) =>
    confirmDeletion(`Delete “${saved.name}”?`, "Runs that used it stay as they are.", async () => {
      await send("DELETE", `/pipelines/${saved.id}`);
      if (editing?.id === saved.id) startAfresh();
      await showSaved();
    });
  const open = (saved) => {
    edit(saved, saved);
    form.elements.name.focus();
  };
  const items = (await get("/pipelines")).map((saved) =>
    entry(saved.name, describe(saved), use(saved.id, saved.name), iconButton("edit", `Edit ${saved.name}`, () => open(saved)), iconButton("trash", `Delete ${saved.name}`, () => remove(saved))),
  );
  $("#saved").replaceChildren(items.length ? h("ul.entries", items) : emptyState("Nothing saved yet", "A saved pipeline can be chosen for any run."));
}

function showCatalog({ presets, heuristics }) {
  const add = (name) => {
    editor.addStage(name);
    form.scrollIntoView({ block: "nearest" });
  };
  const item = ({ name, summary }) => entry(name, summary, use(name, name), iconButton("plus", `Add ${name} as a stage`, () => add(name)));
  fill($("#presets"), h("ul.entries", presets.map(item)));
  fill($("#heuristics"), h("ul.entries.grid", heuristics.map(item)));
}

async function save() {
  const body = { name: form.elements.name.value, ...editor.value };
  await (editing ? send("PUT", `/pipelines/${editing.id}`, body) : send("POST", "/pipelines", body));
  startAfresh();
  await showSaved();
}

async function start() {
  const catalog = await loadCatalog();
  editor = new PipelineEditor($(".builder", form), catalog);
  startAfresh();
  showCatalog(catalog);
  await showSaved();
}

form.addEventListener("submit", action(notice, save));
$("#cancel").addEventListener("click", startAfresh);
start().catch((error) => tell(notice, error.message));
