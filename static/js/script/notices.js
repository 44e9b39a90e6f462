// What ended a script early, and what else its user should know before trusting its output.

import { $, h, tell } from "../lib/dom.js";
import { plural } from "../lib/format.js";

const SAID_OPTIMAL = "The script was told “optimal” for every solution, as you chose. Only the status on this page says whether that was proved.";

export function showNotices({ error, end, solve_count: solves, warnings, say_optimal: saysOptimal }) {
  const heading = end === "cap" ? `The script reached a cap after ${plural(solves, "solve")}` : `The script met an error after ${plural(solves, "solve")}`;
  tell($("#script-error"), error && [h("strong", heading), h("pre", error), h("p", "What it had solved by then is kept.")]);
  const notes = [...warnings, ...(saysOptimal && solves ? [SAID_OPTIMAL] : [])];
  tell($("#script-warnings"), notes.length > 0 && notes.map((note) => h("li", note)));
}
