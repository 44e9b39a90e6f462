// The four figures at the top of a run's page, and the legend of its chart.

import { swatch } from "../charts/style.js";
import { $, fill, h } from "../lib/dom.js";
import { NONE, STATUS, isActive, largestViolation, number, percent, plural, seconds, stateBadge } from "../lib/format.js";

const MEANING = {
  optimal: "Proved: no better solution exists",
  feasible: "Checked on the original model",
  infeasible: "Proved: no solution exists",
  unbounded: "The objective has no limit",
  no_solution: "This does not prove that there is none",
};

function tile(id, value, detail, exact = "") {
  fill($(`#${id}`), value);
  $(`#${id}`).title = exact ?? "";
  fill($(`#${id}-detail`), detail);
}

function objectiveDetail(search) {
  const best = search.incumbents.at(-1);
  if (best) return [swatch(search.finders.indexOf(best.heuristic)), `${best.heuristic} at ${seconds(best.seconds)}`];
  return search.nearest ? `Nearest point violates by ${largestViolation(search.nearest, 3)}` : "No solution";
}

function result(run, search) {
  if (run.state === "queued") return ["Queued", run.queue_place === 1 ? "Next to start" : `${plural(run.queue_place - 1, "run")} ahead of it`];
  if (run.status === "no_solution" && !search.lanes.length) {
    if (isActive(run) && run.model.state === "pending") return ["Reading", "Reading the model"];
    if (isActive(run)) return ["Presolving", "The search has not begun"];
    if (run.state === "finished" && run.seconds >= run.time_limit) return [STATUS.no_solution, "The time ran out before the search began"];
  }
  if (run.status === "no_solution" && isActive(run)) return ["Searching", "Looking for a first solution"];
  if (run.status === "no_solution" && run.state === "failed") return ["Failed", "The cause is shown above"];
  return [STATUS[run.status], MEANING[run.status]];
}

export function showSummary(run, search, now) {
  const objective = search.incumbents.at(-1)?.objective ?? run.objective;
  fill($("#state"), stateBadge(run));
  tile("objective", number(objective), objectiveDetail(search), objective);
  if (search.withdrawn) tile("gap", NONE, "Bound withdrawn: see the log");
  else tile("gap", percent(run.gap), run.bound === null ? "No bound proved" : `Bound ${number(run.bound)}`, run.bound);
  tile("status", ...result(run, search));
  tile("time", run.state === "queued" && !now ? NONE : seconds(now), `of ${number(run.time_limit)} s`);
  $("#progress").value = now / run.time_limit;
  fill(
    $("#legend"),
    search.finders.map((heuristic, index) => h("li", swatch(index), heuristic)),
    search.bounds.length > 0 && [h("li", h("span.key.dashed"), "bound"), h("li", h("span.key.shaded"), "gap")],
  );
}
