// The figures at the top of a run's page, and the legend of its chart.

import { swatch } from "../charts/style.js";
import { $, fill, h, tell } from "../lib/dom.js";
import { NONE, count, figure, isActive, largestViolation, number, percent, seconds, stateBadge } from "../lib/format.js";
import { phase } from "./phase.js";

const REASONS = {
  proof: "Ended with the proof",
  time_limit: "Ended at the time limit",
  stall: "Ended for lack of gains",
  gap: "Ended at the gap limit",
  stopped: "Stopped",
  exhausted: "Nothing was left to try",
};
const TONES = { optimal: "good", infeasible: "error", unbounded: "warning", no_solution: "warning" };
/** From this gap on, a reader may take the solution for a poor one. */
const WIDE_GAP = 0.1;

function tile(id, value, detail, exact = "") {
  fill($(`#${id}`), value);
  $(`#${id}`).title = exact ?? "";
  fill($(`#${id}-detail`), detail);
}

function objectiveDetail(search) {
  const best = search.incumbents.at(-1);
  if (best) return [swatch(search.finders.indexOf(best.heuristic)), best.heuristic];
  return search.nearest ? `Nearest point violates by ${largestViolation(search.nearest, 3)}` : "No solution yet";
}

function showLastGain(run, search, now, { found_again: again = 0, reason }) {
  const best = search.incumbents.at(-1);
  if (!best) return tile("gain", NONE, "");
  const when = run.state === "running" ? `${seconds(Math.max(0, now - best.seconds))} ago` : `at ${seconds(best.seconds)}`;
  const times = again === 1 ? "once" : again === 2 ? "twice" : `${count(again)} times`;
  // After a proof it does not matter, and runs that give no reason for their end are from before it was counted.
  const matters = run.status === "feasible" && (isActive(run) || reason);
  tile("gain", when, again ? `Found again ${times}` : matters ? "Not found again" : `Incumbent #${best.number}`);
}

function showTime(run, now, { reason }) {
  const limit = `of ${number(run.deadline, 4)} s`;
  const ending = run.alternatives > 1 && run.incumbent_count && reason === "proof" ? "Proof, then alternatives" : REASONS[reason];
  tile("time", run.state === "queued" && !now ? NONE : seconds(now), (!isActive(run) && ending) || limit);
  $("#time-detail").title = limit;
  $("#progress").hidden = !isActive(run) && reason in REASONS;
  $("#progress").value = now / run.deadline;
}

function gapAdvice(run, search, outlook) {
  if (run.status !== "feasible" || search.withdrawn) return "";
  if (outlook.weak_bound) return outlook.weak_bound;
  if (isActive(run) || (run.gap !== null && run.gap < WIDE_GAP)) return "";
  if (run.gap === null) return "Without a bound, nothing says how far from optimal the solution is.";
  return "It is the most that could still be gained. A wide one may come from a weak bound rather than from a poor solution.";
}

function stopRules(run) {
  const rules = [run.stall && `after ${number(run.stall)} s without a gain`, run.gap_limit != null && `at a gap of ${percent(run.gap_limit)}`].filter(Boolean);
  return isActive(run) && rules.length > 0 && `The run stops ${rules.join(", or ")}.`;
}

export function showSummary(run, search, now, outlook) {
  const objective = search.incumbents.at(-1)?.objective ?? run.objective;
  const { title, detail } = phase(run, search);
  const unsolved = !isActive(run) && objective === null;
  fill($("#state"), stateBadge(run));
  tile("status", title, detail);
  $("#status").dataset.tone = (isActive(run) ? null : run.state === "failed" && unsolved ? "error" : TONES[run.status]) ?? "";
  tile("objective", figure(objective), objectiveDetail(search), objective);
  if (search.withdrawn) tile("gap", NONE, "Bound withdrawn: see the log");
  else tile("gap", percent(run.gap), run.bound === null ? "No bound proved" : `Bound ${figure(run.bound)}`, run.bound);
  showLastGain(run, search, now, outlook);
  showTime(run, now, outlook);
  for (const id of ["objective", "gain"]) $(`#${id}`).parentElement.hidden = unsolved;
  $("#gap").parentElement.hidden = unsolved && run.bound === null && !search.withdrawn;

  const advice = gapAdvice(run, search, outlook);
  const rules = stopRules(run);
  tell($("#outlook"), (advice || rules) && [advice && h("strong", "About the gap. "), advice, " ", rules]);
  fill(
    $("#legend"),
    search.finders.map((heuristic, index) => h("li", swatch(index), heuristic)),
    search.bounds.length > 0 && [h("li", h("span.key.dashed"), "bound"), search.incumbents.length > 0 && h("li", h("span.key.shaded"), "gap")],
  );
}
