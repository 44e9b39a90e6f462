// Modal questions. Each stays open, with the cause, if its work fails.

import { action, h } from "./dom.js";

export function openDialog({ title, body, submit, danger = false, work }) {
  const notice = h("p.notice.error", { role: "alert", hidden: true });
  const onsubmit = action(notice, async (event) => {
    await work(event.target);
    dialog.close();
  });
  const buttons = h(
    "div.actions.end",
    h("button", { type: "button", onclick: () => dialog.close() }, "Cancel"),
    h(danger ? "button.danger" : "button.primary", submit),
  );
  const form = h("form.stack", { onsubmit }, h("h2", title), body, notice, buttons);
  const dialog = h("dialog", { "aria-label": title, onclose: () => dialog.remove() }, form);
  document.body.append(dialog);
  dialog.showModal();
}

export function askName(title, name, work) {
  const input = h("input", { value: name, required: true, maxlength: 200 });
  openDialog({ title, body: h("label.field", "Name", input), submit: "Rename", work: () => work(input.value) });
  input.select();
}

export function confirmDeletion(title, consequence, work) {
  openDialog({ title, body: h("p", consequence, " This cannot be undone."), submit: "Delete", danger: true, work });
}
