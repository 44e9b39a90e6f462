// The parts of an answer, and the list from which one is chosen.

import { $, fill, h } from "../lib/dom.js";
import { count } from "../lib/format.js";

const KINDS = { variable: "Variables", expression: "Expressions", constraint: "Constraints" };

/** A part's heading. */
export const subject = ({ title, name, sets = [], doc, units }) => [
  h("h3", name ? h("code", name, h("span.muted", `[${sets.map((set) => set.name).join(", ")}]`)) : title),
  doc && h("p", doc),
  units && h("span.tag", { title: "Units" }, units),
];

const shape = (part) => (part.sets?.length > 1 && part.size === part.sets.reduce((cells, set) => cells * set.size, 1) ? part.sets.map((set) => count(set.size)).join(" × ") : count(part.size));

function partsOfKind(kind, components) {
  const group = KINDS[kind];
  const all = `All ${group.toLowerCase()}`;
  const parts = components.map((each) => ({ ...each, group, id: `${kind}:${each.name}`, title: each.name || (components.length > 1 ? "Without an index" : all), scalars: !each.name }));
  if (parts.length < 2) return parts;
  const sum = (field) => parts.reduce((total, part) => total + part[field], 0);
  return [...parts, { kind, group, id: kind, title: all, name: "", sets: [], size: sum("size"), violated: sum("violated"), duals: sum("duals") }];
}

/** `alternatives` is their number, or null if none were asked for. */
export function partsOf(components, { changes, alternatives }) {
  return [
    ...Object.keys(KINDS).flatMap((kind) => partsOfKind(kind, components.filter((each) => each.kind === kind))),
    ...(alternatives === null ? [] : [{ group: "Compare", id: "alternatives", view: "alternatives", title: "Alternatives", doc: "Good solutions that really differ", size: alternatives }]),
    ...(changes ? [{ group: "Compare", id: "changes", view: "changes", title: "Changes", doc: "Since an earlier incumbent" }] : []),
  ];
}

/** Of a solution, the variables that were declared first; of another point, what it violates. */
export function firstPart(parts, solved) {
  const whole = (kind) => parts.findLast((part) => part.kind === kind);
  const violated = !solved && [whole("constraint"), whole("variable")].find((part) => part?.violated);
  const [first, second] = parts;
  // A stray total or two say less than the table that follows them.
  return violated || (first.scalars && first.size <= 2 && second?.kind === "variable" ? second : first);
}

export function showContents(root, parts, current, choose) {
  const groups = [...new Set(parts.map((part) => part.group))].map((name) => [name, parts.filter((part) => part.group === name)]);
  const entry = (part) =>
    h(
      "li",
      h(
        "button",
        { type: "button", "data-part": part.id, title: part.doc, "aria-current": part === current && "true" },
        h(part.name ? "code" : "span", part.title),
        part.violated > 0 && part.id !== part.kind ? h("span.tag.error", `${count(part.violated)} violated`) : part.size !== undefined && h("span.muted", shape(part)),
      ),
    );
  const option = (part) => h("option", { value: part.id, selected: part === current }, [part.title, part.doc].filter(Boolean).join(" · "));
  const [focused, scrolled] = [root.contains(document.activeElement) && document.activeElement.tagName, $("div", root)?.scrollTop];
  fill(
    root,
    h("div.wide-only", groups.flatMap(([name, members]) => [h("h3", name), h("ul", members.map(entry))])),
    h("select.narrow-only", { "aria-label": "Part of the answer" }, groups.map(([label, members]) => h("optgroup", { label }, members.map(option)))),
  );
  $("div", root).scrollTop = scrolled;
  if (focused && !root.contains(document.activeElement)) $(focused === "SELECT" ? "select" : "[aria-current]", root).focus({ preventScroll: true });
  root.onclick = (event) => event.target.closest("button") && choose(event.target.closest("button").dataset.part);
  root.onchange = (event) => choose(event.target.value);
}
