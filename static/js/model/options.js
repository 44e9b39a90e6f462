// The options of a run that most people leave alone, for every form that starts one.

import { h } from "../lib/dom.js";
import { field } from "../lib/fields.js";

const optionField = (label, name, value, more) => field(label, { type: "number", step: "any", "data-option": name, value, ...more });
const checkField = (label, name, checked) => h("label.check", h("input", { type: "checkbox", "data-option": name, checked }), label);

/** A field that a form refuses must be in view. */
function section(title, open, ...content) {
  const details = h("details", { open }, h("summary", title), h("div.stack", ...content));
  details.addEventListener("invalid", () => (details.open = true), true);
  return details;
}

export function searchOptions({ stall, gap_limit: gap, alternatives } = {}) {
  return section(
    "End early, or find several solutions",
    Boolean(stall || gap || alternatives),
    h(
      "div.fields",
      optionField("Stall (s)", "stall", stall, { min: 0.1, placeholder: "never", title: "End after so many seconds without a better solution" }),
      optionField("Gap (%)", "gap", gap == null ? null : Number((100 * gap).toPrecision(12)), { min: 0, max: 100, placeholder: "none", title: "End once the bound is this near to the objective" }),
      optionField("Alternatives", "alternatives", alternatives || null, { min: 0, max: 20, step: 1, placeholder: "none", title: "Search for up to so many good solutions that really differ" }),
    ),
    h("p.hint", "The search ends when it has stalled for so long, or when the gap is so small. Alternatives are good solutions that really differ."),
  );
}

/** `first` are further fields. */
export function scriptOptions(script, ...first) {
  return section(
    "For a script or a notebook",
    false,
    ...first,
    h(
      "div.fields",
      optionField("Most solves", "max_solves", script?.max_solves, { min: 1, step: 1, placeholder: "1000", title: "The script is ended when it asks for more" }),
      optionField("Total time (s)", "total_time", null, { min: 0.1, placeholder: script?.total_time ?? "3600", title: "For the script with all its solves" }),
    ),
    h(
      "div",
      checkField("End the script at its first solve", "first_solve", script?.first_solve),
      checkField("Tell it “optimal” for any solution, if it stops otherwise", "say_optimal", script?.say_optimal),
    ),
    h("p.hint", "The script runs to its end, and each solve has the full time limit."),
  );
}

/** By the API's names. One that is left empty is null. */
export function chosenOptions(form) {
  const valueOf = (input) => {
    if (input.type === "checkbox") return input.checked;
    if (input.value === "") return input.dataset.option === "alternatives" ? 0 : null;
    return input.dataset.option === "gap" ? input.valueAsNumber / 100 : input.valueAsNumber;
  };
  return Object.fromEntries([...form.querySelectorAll("[data-option]")].map((input) => [input.dataset.option, valueOf(input)]));
}

export function addOptions(data, form) {
  for (const [name, value] of Object.entries(chosenOptions(form))) if (value !== null) data.set(name, value);
}
