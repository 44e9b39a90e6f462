// What a model is made of.

import { h } from "../lib/dom.js";
import { count, plural } from "../lib/format.js";

const CLASSES = {
  LP: "Linear program",
  MILP: "Mixed-integer linear program",
  QP: "Quadratic program",
  MIQP: "Mixed-integer quadratic program",
  QCQP: "Quadratically constrained program",
  MIQCQP: "Mixed-integer, quadratically constrained",
  NLP: "Nonlinear program",
  MINLP: "Mixed-integer nonlinear program",
};

const tile = (label, value, detail) => h("div.tile", h("dt", label), h("dd.value", value), h("dd.detail", detail));
const fact = (label, ...value) => h("div", h("dt", label), h("dd", ...value));

function sparsityPicture({ sparsity: { height, width, cells }, constraints, variables }) {
  const svg = (tag, attributes) => {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return element;
  };
  const label = `Sparsity pattern of ${plural(constraints, "constraint")} and ${plural(variables, "variable")}`;
  const picture = svg("svg", { class: "sparsity", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label });
  for (const [row, column, , nonlinear] of cells) {
    const shape = nonlinear
      ? svg("circle", { class: "nonlinear", cx: column + 0.5, cy: row + 0.5, r: 0.46 })
      : svg("rect", { class: "linear", x: column + 0.08, y: row + 0.08, width: 0.84, height: 0.84 });
    picture.append(shape);
  }
  return picture;
}

function sparsity(inspection) {
  const { height, width, cells } = inspection.sparsity;
  if (!cells.length) return h("p.muted", "No constraint holds a variable, so there is nothing to draw.");
  const grouped = height < inspection.constraints || width < inspection.variables;
  return [
    sparsityPicture(inspection),
    h("ul.legend", h("li", h("span.swatch.linear", { "aria-hidden": "true" }, "■"), "linear"), h("li", h("span.swatch.nonlinear", { "aria-hidden": "true" }, "●"), "nonlinear")),
    h("p.hint", `Constraints run down and variables across${grouped ? ", several to a cell" : ""}.`),
  ];
}

function cover({ cover_size: size, cover_is_minimum: minimum }) {
  return [`${minimum ? "" : "At most "}${plural(size, "variable")}`, h("p.hint", "Fixing these leaves a linear model. The fewer, the more Undercover can do.")];
}

function structure(inspection) {
  const operators = Object.entries(inspection.operators).map(([name, uses]) => h("span.tag", h("code", name), ` × ${count(uses)}`));
  return h(
    "dl.facts",
    fact("Objective", inspection.sense === "max" ? "Maximise" : "Minimise"),
    fact("Nonlinear", `${plural(inspection.nonlinear_variables, "variable")}, ${plural(inspection.nonlinear_constraints, "constraint")}`),
    fact("Nonzeros", count(inspection.nonzeros)),
    fact("Operators", operators.length ? h("div.tags", operators) : "None: everything is linear"),
    fact("Minimum cover", cover(inspection)),
    inspection.ordered_sets > 0 && fact("Ordered sets", count(inspection.ordered_sets)),
    inspection.complementarities > 0 && fact("Complementarities", count(inspection.complementarities)),
    fact("Warnings", inspection.warnings.length ? inspection.warnings.map((warning) => h("p.notice.warning", warning)) : "None"),
  );
}

export function inspectionView(inspection) {
  const { variables, binaries, integers, constraints, equalities, convex } = inspection;
  return [
    h(
      "dl.tiles",
      tile("Class", inspection.model_class, CLASSES[inspection.model_class]),
      tile("Variables", count(variables), `${count(binaries)} binary, ${count(integers)} integer, ${count(variables - binaries - integers)} continuous`),
      tile("Constraints", count(constraints), `${count(equalities)} with =, ${count(constraints - equalities)} with ≤ or ≥`),
      tile("Convexity", convex ? "Convex" : "Not proved", convex ? "Once the integers are relaxed" : "It is treated as nonconvex"),
    ),
    h("div.columns", h("section.card", h("h2", "Structure"), structure(inspection)), h("section.card", h("h2", "Sparsity"), sparsity(inspection))),
  ];
}
