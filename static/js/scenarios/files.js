// The files of a what-if: each can be edited or replaced, and others added.

import { get } from "../lib/api.js";
import { $, $$, emptyState, fill, h } from "../lib/dom.js";
import { bytes } from "../lib/format.js";
import { Editor } from "./editor.js";

const MAX_TEXT_BYTES = 1e6;
const EDITOR_HINT = "Ctrl+F finds and Ctrl+Z undoes. Esc leaves the editor.";

const isEdited = (file) => !file.upload && file.session && file.session.getValue() !== file.text;
const isChanged = (file) => Boolean(file.upload || isEdited(file));

async function preview(upload) {
  const text = upload.size > MAX_TEXT_BYTES ? "\0" : await upload.text();
  return text.includes("\0") ? null : Editor.session(upload.name, text, () => {});
}

export class Files {
  #current = null;

  /** `sources` is the API's list. `guard(work)` shows a failure of the work. */
  constructor(root, { modelId, sources, onChange, guard }) {
    Object.assign(this, { root, modelId, onChange, guard, files: sources });
    this.editor = new Editor($(".editor", root));
    this.#list();
    $(".revert", root).addEventListener("click", () => guard(() => this.#revert()));
    this.#onUpload(".replace", () => this.#current);
    this.#onUpload(".add", (upload) => this.files.find((file) => file.name === upload.name) ?? { name: upload.name, isNew: true });
  }

  /** Opens the file that an error blames, at its line, or else the first script. */
  begin(error) {
    const blamed = this.files.find((file) => error?.startsWith(file.name.split("/").at(-1)));
    const file = blamed ?? this.files.find((each) => /\.(py|ipynb)$/i.test(each.name)) ?? this.files[0];
    return this.#open(file, blamed && Number(error.match(/^[^,:]*(?:, line |:)(\d+)/)?.[1]));
  }

  get changes() {
    return this.files.filter(isChanged).map((file) => `${file.name} ${file.isNew ? "added" : file.upload ? "replaced" : "edited"}`);
  }

  addTo(data) {
    data.set("texts", JSON.stringify(Object.fromEntries(this.files.filter(isEdited).map((file) => [file.name, file.session.getValue()]))));
    for (const file of this.files.filter((each) => each.upload)) {
      data.append("files", file.upload);
      data.append("replaces", file.name);
    }
  }

  #list() {
    const choice = (file) => h("label", h("input", { type: "radio", name: "file", onchange: () => this.guard(() => this.#open(file)) }), file.name);
    $(".file-names", this.root).replaceChildren(...this.files.map(choice));
  }

  #onUpload(selector, target) {
    const input = $(selector, this.root);
    const take = async (upload) => {
      const file = Object.assign(target(upload), { upload, preview: await preview(upload) });
      if (!this.files.includes(file)) this.files.push(file);
      input.value = "";
      this.#list();
      await this.#open(file);
    };
    input.addEventListener("change", () => input.files.length && this.guard(() => take(input.files[0])));
  }

  async #open(file, line) {
    this.#current = file;
    if (file.text === undefined && !file.isNew) {
      const { text } = await get(`/models/${this.modelId}/sources/${file.name.split("/").map(encodeURIComponent).join("/")}`);
      file.session ??= text === null ? null : Editor.session(file.name, text, () => this.#mark());
      file.text = text;
    }
    if (file !== this.#current) return;
    const session = file.upload ? file.preview : file.session;
    const [editor, noText] = [$(".editor", this.root), $(".no-text", this.root)];
    editor.hidden = !session;
    noText.hidden = Boolean(session);
    if (session) this.editor.show(file.name, session, { readOnly: Boolean(file.upload), line });
    else fill(noText, emptyState("This file cannot be shown", `It is ${(file.upload ?? file).size > MAX_TEXT_BYTES ? "over 1 MB" : "not text"}. You can replace it with another.`));
    const uploaded = file.upload && `${file.isNew ? "Added from" : "Replaced by"} your ${file.upload.name} (${bytes(file.upload.size)}), which is taken as it is.`;
    fill($(".editor-hint", this.root), uploaded || (session && h("span.mouse-only", EDITOR_HINT)));
    this.#mark();
  }

  #revert() {
    const file = this.#current;
    if (file.upload) file.upload = null;
    else file.session.doc.setValue(file.text);
    if (file.isNew) this.files.splice(this.files.indexOf(file), 1);
    this.#list();
    return this.#open(file.isNew ? this.files[0] : file);
  }

  #mark() {
    $$(".file-names label", this.root).forEach((label, i) => {
      label.classList.toggle("changed", isChanged(this.files[i]));
      label.control.checked = this.files[i] === this.#current;
    });
    $(".revert", this.root).hidden = !isChanged(this.#current);
    this.onChange();
  }
}
