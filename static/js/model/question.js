// Asks which of a script's models or objectives is meant.

import { action, h } from "../lib/dom.js";

export function choices(question, notice, choose) {
  const button = (choice) => h("button", { type: "button", onclick: action(notice, () => choose(choice)) }, choice);
  return h("div.actions", h("strong", `Which ${question.kind} is meant?`), question.choices.map(button));
}
