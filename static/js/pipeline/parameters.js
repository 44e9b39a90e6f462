// Form fields for a heuristic's parameters, generated from the catalog.

import { h } from "../lib/dom.js";

function input(parameter, value) {
  const { kind, low, high } = parameter;
  if (kind === "bool") return h("input", { type: "checkbox", checked: ["true", "yes", "on", "1"].includes(String(value).toLowerCase()) });
  if (kind === "choice") return h("select", parameter.choices.map((choice) => h("option", { selected: choice === value }, choice)));
  return h("input", { type: "number", value, min: low, max: high, step: kind === "int" ? 1 : "any", required: true });
}

function read(parameter, field) {
  if (parameter.kind === "bool") return field.checked;
  return parameter.kind === "choice" ? field.value : field.valueAsNumber;
}

/** Edits `settings` in place. It holds only what differs from the defaults. */
export function parameterFields(heuristic, settings) {
  return heuristic.parameters.map((parameter) => {
    const key = `${heuristic.name}.${parameter.name}`;
    const field = input(parameter, settings[key] ?? parameter.default);
    field.ariaLabel = key;
    field.addEventListener("input", () => {
      const value = read(parameter, field);
      if (value === parameter.default) delete settings[key];
      else settings[key] = value;
    });
    return h("label.parameter", h("code", parameter.name), field, h("span.hint", `${parameter.help} Default: ${parameter.default}.`));
  });
}
