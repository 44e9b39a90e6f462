// A field for a name of which there may be very many. It suggests the first few that match.

import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { paced } from "../lib/pace.js";

let lists = 0;

export const symbolsOf = (modelId, more) => async (q) => (await get(`/models/${modelId}/variables`, { q, page_size: 30, ...more })).items;

/** `search(text)` gives items that have a `name`, the exact match first. */
export function suggesting(search, attributes) {
  const list = h("datalist", { id: `suggestions-${lists++}` });
  const input = h("input", { list: list.id, autocomplete: "off", spellcheck: "false", maxlength: 200, ...attributes });
  const suggest = paced(async () => {
    const items = await search(input.value.trim()).catch(() => []);
    fill(list, items.map(({ name }) => h("option", { value: name })));
  }, 100);
  for (const event of ["focus", "input"]) input.addEventListener(event, suggest);
  const find = async () => (await search(input.value.trim())).find((item) => item.name === input.value.trim());
  return { input, list, find };
}

/** The same with a button. `onChoose` gets the item. */
export function chooser({ label, button, search, onChoose }) {
  const { input, list, find } = suggesting(search, { "aria-label": label, placeholder: label });
  const fault = h("p.hint.fault", { role: "alert" });
  async function choose() {
    try {
      const item = await find();
      if (!item) throw new Error(input.value.trim() ? `There is no “${input.value.trim()}”. Choose one of the suggestions.` : "Type a name first.");
      input.value = "";
      await onChoose(item);
    } catch (error) {
      fault.textContent = error.message;
    }
  }
  input.addEventListener("input", (event) => {
    fault.textContent = "";
    if (event.inputType === undefined || event.inputType === "insertReplacementText") choose();
  });
  input.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    choose();
  });
  return h("div.name-chooser", input, list, h("button", { type: "button", onclick: choose }, button), fault);
}
