// Where a run stands, in words: a title, a line of detail, and what stands in for a chart with nothing to draw.

import { STATUS, isActive, plural } from "../lib/format.js";

const MEANING = {
  optimal: "Proved best, to within the gap",
  feasible: "Checked, but not proved optimal",
  infeasible: "Proved: no solution exists",
  unbounded: "The objective has no limit",
  no_solution: "This does not prove that there is none",
};

const BEFORE_THE_SEARCH = {
  script: ["Running the script", "It has not asked for a solve yet"],
  reading: ["Reading", "Reading the model"],
  loading: ["Starting", "Loading the solver"],
  compiling: ["Compiling", "Only once; the clock has not started"],
  presolving: ["Presolving", "The search has not begun"],
};

const AFTER_THE_SEARCH = {
  alternatives: "Looking for alternatives",
  explaining: "Working out why there is no solution",
};

function preparation(run, search) {
  if (run.script && !run.solve) return "script";
  if (run.model.state === "pending") return "reading";
  if (search.phase === "loading" || search.phase === "compiling") return search.phase;
  return search.lanes.length || search.phase in AFTER_THE_SEARCH ? null : "presolving";
}

function active(run, search) {
  if (run.state === "queued") {
    return { title: "Queued", detail: run.queue_place > 1 ? `${plural(run.queue_place - 1, "run")} ahead of it` : "Next to start", instead: "Waiting for a worker." };
  }
  const step = BEFORE_THE_SEARCH[preparation(run, search)];
  const instead = `${step ? `${step[0]}. ` : ""}The charts appear when the search begins.`;
  if (step && (run.status === "no_solution" || search.phase === "compiling")) return { title: step[0], detail: step[1], instead };
  if (run.status !== "no_solution") return { title: STATUS[run.status], detail: AFTER_THE_SEARCH[search.phase] ?? MEANING[run.status], instead };
  return { title: search.phase === "explaining" ? "Explaining" : "Searching", detail: AFTER_THE_SEARCH[search.phase] ?? "Looking for a first solution", instead };
}

export function phase(run, search) {
  if (isActive(run)) return active(run, search);
  const proved = run.status === "infeasible" || run.status === "unbounded";
  const instead = proved ? "There is no search to chart: the proof came before any heuristic ran." : "There is no search to chart: the run ended before any heuristic ran.";
  if (run.status !== "no_solution") return { title: STATUS[run.status], detail: MEANING[run.status], instead };
  if (run.state === "failed") return { title: "Failed", detail: "The cause is shown above", instead };
  const tooLate = run.state === "finished" && !search.lanes.length && run.seconds >= run.deadline;
  return { title: STATUS.no_solution, detail: tooLate ? "The time ran out before the search began" : MEANING.no_solution, instead };
}
