// The buttons of a run's page.

import { send } from "../lib/api.js";
import { askName, openDialog } from "../lib/dialogs.js";
import { $, $$, action, copyOnClick, h } from "../lib/dom.js";
import { isActive, number } from "../lib/format.js";
import { chosenOptions, scriptOptions, searchOptions } from "../model/options.js";
import { PipelinePicker } from "../pipeline/picker.js";

const RUNS_AGAIN = " The script runs again, and each solve goes on from where it was, if its model is the same.";

export const openRun = (run) => location.assign(`/runs/${run.id}/`);

export function continueFrom(feed, incumbent) {
  const { run, search } = feed;
  const start = search.incumbents.find((each) => each.number === incumbent) ?? search.incumbents.at(-1);
  const pipeline = h("div");
  const picker = new PipelinePicker(pipeline, run);
  const limit = h("input", { type: "number", min: 0.1, step: "any", required: true, value: run.time_limit });
  const seed = h("input", { type: "number", min: 0, required: true, value: run.seed + 1 });
  openDialog({
    title: "Continue from this solution",
    body: [
      h("p.muted", `A new run starts from solution #${start.number}, whose objective is ${number(start.objective)}. It keeps the bound and the history.`, run.script && RUNS_AGAIN),
      pipeline,
      h("div.fields", h("label.field", "Time limit (s)", limit), h("label.field", "Seed", seed)),
      searchOptions(run),
      run.script && scriptOptions(run.script),
    ],
    submit: "Start",
    work(form) {
      const options = { ...picker.value, ...chosenOptions(form), time_limit: limit.valueAsNumber, seed: seed.valueAsNumber };
      return send("POST", `${feed.path}/continue`, { ...options, incumbent: start.number }).then(openRun);
    },
  });
}

function extend(feed) {
  const { time_limit: limit, script } = feed.run;
  const more = h("input", { type: "number", min: 0.1, step: "any", required: true, value: Math.max(1, Math.round(limit)) });
  openDialog({
    title: "Give it more time",
    body: [
      h("p.muted", `Its limit is ${number(limit)} s. The search goes on without a break.`, script && " Each later solve of the script gets the longer limit too."),
      h("label.field", "Seconds to add", more),
    ],
    submit: "Extend",
    work: () => send("POST", `${feed.path}/extend`, { seconds: more.valueAsNumber }).then(() => void feed.refresh()),
  });
  more.select();
}

function closeMenuWhenLeft(menu) {
  addEventListener("click", (event) => menu.firstElementChild.contains(event.target) || (menu.open = false));
  menu.addEventListener("keydown", (event) => {
    if (event.key !== "Escape") return;
    menu.open = false;
    menu.firstElementChild.focus();
  });
}

/** Returns a function that shows the buttons that suit the run as it is now. */
export function wireActions(feed) {
  const notice = $("#problem");
  $("#stop").addEventListener("click", action(notice, () => send("POST", `${feed.path}/stop`).then(() => void feed.refresh())));
  $("#repeat").addEventListener("click", action(notice, () => send("POST", `${feed.path}/repeat`, {}).then(openRun)));
  $("#continue").addEventListener("click", () => continueFrom(feed));
  $("#extend").addEventListener("click", () => extend(feed));
  $("#rename").addEventListener("click", () =>
    askName("Rename run", feed.run.name, (name) => send("PATCH", feed.path, { name }).then(() => void feed.refresh())),
  );
  copyOnClick($("#copy"), $("#command"));
  $$(".menu").forEach(closeMenuWhenLeft);

  return (run) => {
    const active = isActive(run.script ?? run);
    $("#stop").hidden = !active;
    $("#stop").disabled = run.stop_requested && isActive(run);
    $("#extend").hidden = !isActive(run) || run.stop_requested;
    $("#repeat").hidden = active || run.model.state === "failed";
    $("#continue").hidden = !run.incumbent_count;
    $("#downloads").hidden = run.model.state !== "ready";
  };
}
