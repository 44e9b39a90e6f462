// The ways in which a part of an answer can be shown, and the one that reads best.

/** So many columns fit the card. */
const COLUMNS = 14;
export const MOST_LINES = 12;
export const MOST_POINTS = 10_000;

/** As [value, label]. */
export function quantities({ kind, duals, equality }) {
  const dual = duals > 0 ? [["dual", kind === "variable" ? "Reduced cost (local)" : "Dual (local)"]] : [];
  if (kind !== "constraint") return [["value", "Value"], ...dual];
  return equality ? [...dual, ["value", "Value"]] : [["slack", "Slack"], ...dual, ["value", "Value"]];
}

/** The last set, as in a matrix, unless it is too long and another is much shorter. */
function bestAcross(sets) {
  const shortest = sets.filter((set) => set.size > 1).reduce((a, b) => (b.size <= a.size ? b : a), sets.at(-1));
  const last = sets.at(-1);
  return sets.indexOf(last.size <= COLUMNS || (shortest.size > COLUMNS && last.size < 4 * shortest.size) ? last : shortest);
}

/** A line chart runs along a set of numbers, such as hours, and the longer one if there are two. */
export function lineAxis({ sets }, across) {
  if (sets.length === 1) return { along: "rows", set: sets[0], lines: 1 };
  const down = sets.filter((_, i) => i !== across);
  const rows = down.reduce((product, set) => product * set.size, 1);
  const score = (set) => set.numeric * 1e9 + set.size;
  if (down.length === 1 && score(down[0]) > score(sets[across])) return { along: "rows", set: down[0], lines: sets[across].size };
  return { along: "columns", set: sets[across], lines: rows };
}

/** As [value, label]. */
export function charts(part, across) {
  if (!part.sets?.length || part.size < 2) return [];
  if (part.sets.length === 1) return [["lines", "Line"], ["bars", "Bars"], ["none", "No chart"]];
  const few = lineAxis(part, across).lines <= MOST_LINES;
  return [...(few ? [["lines", "Lines"], ["bars", "Stacked"]] : []), ["heat", "Heat map"], ["none", "No chart"]];
}

/** A table that is seen whole is shaded, and is its own heat map. */
export function bestChart(part, across) {
  if (!part.sets?.length || (part.kind === "constraint" && part.sets.length > 1 && part.size < 500)) return "none";
  const { set, lines } = lineAxis(part, across);
  if (set.numeric && set.size >= 4 && set.size <= MOST_POINTS && lines <= 8 && !part.integer) return "lines";
  return part.sets.length > 1 && part.size >= 500 ? "heat" : "none";
}

/** A grid that is nearly all blanks or zeros reads better as a list of what is there. */
export function bestChoices(part, solved) {
  const violated = !solved && part.violated > 0 && !part.name;
  if (!(part.sets?.length > 1)) return { layout: "list", violated };
  const cells = part.sets.reduce((product, set) => product * set.size, 1);
  const sparse = cells > 400 && (part.kind === "variable" ? part.nonzero : part.size) < 0.1 * cells;
  return { layout: sparse ? "list" : "table", nonzero: sparse && part.kind === "variable" && part.nonzero > 0, across: bestAcross(part.sets) };
}
