// The controls that forms are built from.

import { h } from "./dom.js";

export const field = (label, attributes) => h("label.field", label, h("input", attributes));

/** It is required and takes any number, unless `more` says otherwise. */
export const numberField = (label, name, value, more) => field(label, { type: "number", name, value, step: "any", required: true, ...more });

export const timeLimitField = (value = 60, label = "Time limit (s)") => numberField(label, "time_limit", value, { min: 0.1 });

export const seedField = (value = 0) => numberField("Seed", "seed", value, { min: 0, step: 1 });

/** The buttons of a `.segments`, from [value, label] pairs. */
export const radios = (name, choices, chosen) => choices.map(([value, text]) => h("label", h("input", { type: "radio", name, value, checked: value === chosen }), text));
