// What ended a script early, and what else its user should know before trusting its output.

import { $, h, tell } from "../lib/dom.js";
import { plural } from "../lib/format.js";

const SAID_OPTIMAL = "The script was told “optimal” for every solution, as you chose. Only the status on this page says whether that was proved.";

export function showNotices({ error, end, solve_count: solves, warnings, say_optimal: saysOptimal }, run) {
  // Without a solution the error is most likely a consequence, and the page leads with the cause.
  const isConsequence = end === "error" && !run.incumbent_count;
  const heading = `The script ${end === "cap" ? "reached a cap" : "met an error"} after ${plural(solves, "solve")}`;
  const advice = isConsequence ? "It probably went on as if there were a solution." : "What it had solved by then is kept.";
  const notice = error && [h("strong", heading), h("pre", error), h("p", advice)];
  tell($("#script-error"), !isConsequence && notice);
  tell($("#script-consequence"), isConsequence && notice);
  const notes = [...warnings, ...(saysOptimal && solves ? [SAID_OPTIMAL] : [])];
  tell($("#script-warnings"), notes.length > 0 && notes.map((note) => h("li", note)));
}
