// The objective as the sum of the model's named expressions.

import { h } from "../lib/dom.js";
import { figure, percent } from "../lib/format.js";

const COLOURS = 8;

/** The largest few keep their names and their order, and the others are added up. */
function shownTerms({ terms, remainder }) {
  const largest = terms.toSorted((a, b) => Math.abs(b.contribution) - Math.abs(a.contribution)).slice(0, COLOURS);
  const others = terms.filter((term) => !largest.includes(term));
  const rest = others.reduce((sum, term) => sum + term.contribution, remainder);
  const doc = others.length ? others.map((term) => term.name).join(", ") : "Terms without a name";
  return [
    ...terms.filter((term) => largest.includes(term)).map((term, i) => ({ ...term, colour: `var(--series-${i})` })),
    ...(rest ? [{ name: "the rest", doc, contribution: rest, colour: "var(--neutral)" }] : []),
  ];
}

const about = (doc) => doc && h("dd.about", { title: doc }, doc);

/** Gives nothing if the model says no more of its objective than its value. */
export function breakdown(objective, value) {
  const { name, doc, units } = objective;
  if (!objective.terms.length && !doc && !units) return false;
  const terms = objective.terms.length ? shownTerms(objective) : [];
  const size = terms.reduce((sum, term) => sum + Math.abs(term.contribution), 0);
  // Shares of a sum mean something only if nothing in it cancels.
  const alike = terms.every((term) => term.contribution >= 0) || terms.every((term) => term.contribution <= 0);
  const item = (term) =>
    h(
      "div",
      h("dt", h("span.dot", { style: `background: ${term.colour}` }), term.name),
      h("dd", { title: term.contribution }, figure(term.contribution, 7), alike && size > 0 && h("span.muted", percent(Math.abs(term.contribution) / size))),
      about(term.doc),
    );
  const piece = (term) => h(!alike && term.contribution < 0 ? "span.negative" : "span", { style: `flex: ${Math.abs(term.contribution) / size}; background-color: ${term.colour}` });
  return [
    h("dl", h("div.whole", h("dt", name || "Objective"), h("dd", { title: value }, figure(value, 7), units && h("span.muted", units)), about(doc)), terms.map(item)),
    terms.length > 1 && size > 0 && h("div.shares", { "aria-hidden": "true" }, terms.filter((term) => term.contribution).map(piece)),
  ];
}
