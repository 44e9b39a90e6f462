// The buttons of a run's page.

import { send } from "../lib/api.js";
import { askName, openDialog } from "../lib/dialogs.js";
import { $, $$, action, copyOnClick, h } from "../lib/dom.js";
import { numberField, seedField, timeLimitField } from "../lib/fields.js";
import { figure, isActive, number } from "../lib/format.js";
import { chosenOptions, scriptOptions, searchOptions } from "../model/options.js";
import { PipelinePicker } from "../pipeline/picker.js";

const RUNS_AGAIN = " The script runs again, and each solve goes on from where it was, if its model is the same.";

export const openRun = (run) => location.assign(`/runs/${run.id}/`);

export function continueFrom(feed, incumbent) {
  const { run, search } = feed;
  const start = search.incumbents.find((each) => each.number === incumbent) ?? search.incumbents.at(-1);
  const pipeline = h("div");
  const picker = new PipelinePicker(pipeline, run);
  openDialog({
    title: "Continue from this solution",
    body: [
      h("p.muted", `A new run starts from solution #${start.number}, whose objective is ${figure(start.objective)}. It keeps the bound and the history.`, run.script && RUNS_AGAIN),
      pipeline,
      h("div.fields", timeLimitField(run.time_limit), seedField(run.seed + 1)),
      searchOptions(run),
      run.script && scriptOptions(run.script),
    ],
    submit: "Start",
    work(form) {
      const options = { ...picker.value, ...chosenOptions(form), time_limit: form.time_limit.valueAsNumber, seed: form.seed.valueAsNumber };
      return send("POST", `${feed.path}/continue`, { ...options, incumbent: start.number }).then(openRun);
    },
  });
}

function extend(feed) {
  const { time_limit: limit, script } = feed.run;
  openDialog({
    title: "Give it more time",
    body: [
      h("p.muted", `Its limit is ${number(limit)} s. The search goes on without a break.`, script && " Each later solve of the script gets the longer limit too."),
      numberField("Seconds to add", "seconds", Math.max(1, Math.round(limit)), { min: 0.1, onfocus: ({ target }) => target.select() }),
    ],
    submit: "Extend",
    work: (form) => send("POST", `${feed.path}/extend`, { seconds: form.seconds.valueAsNumber }).then(feed.refresh),
  });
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
  $("#stop").addEventListener("click", action(notice, () => send("POST", `${feed.path}/stop`).then(feed.refresh)));
  $("#repeat").addEventListener("click", action(notice, () => send("POST", `${feed.path}/repeat`, {}).then(openRun)));
  $("#continue").addEventListener("click", () => continueFrom(feed));
  $("#extend").addEventListener("click", () => extend(feed));
  $("#rename").addEventListener("click", () =>
    askName("Rename run", feed.run.name, (name) => send("PATCH", feed.path, { name }).then(feed.refresh)),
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
