import { AnswerCard } from "../answer/card.js";
import { showDiagnosis } from "../answer/diagnosis.js";
import { Plot } from "../charts/plot.js";
import { searchFigure } from "../charts/search-figure.js";
import { get, send } from "../lib/api.js";
import { $, $$, emptyState, fill, h, icon, tell } from "../lib/dom.js";
import { STATUS, isActive, number, plural } from "../lib/format.js";
import { paced, whileVisible } from "../lib/pace.js";
import { tabs } from "../lib/tabs.js";
import { choices } from "../model/question.js";
import { continueFrom, openRun, wireActions } from "../run/actions.js";
import { Feed } from "../run/feed.js";
import { heuristicsTable } from "../run/heuristics.js";
import { incumbentsTable } from "../run/incumbents.js";
import { logTable } from "../run/log.js";
import { notifyAtTheEnd } from "../run/notification.js";
import { showSummary } from "../run/summary.js";
import { Watched } from "../run/watched.js";
import { wireWhatIf } from "../scenarios/run-menu.js";
import { followScript } from "../script/page.js";

const feed = new Feed($("#run").dataset.id);
const readOnly = "readOnly" in $("#run").dataset;
const plot = new Plot($("#chart"), (options) => feed.run && searchFigure(feed.search, feed.run, feed.now, options));
const showActions = wireActions(feed);
const answer = new AnswerCard($("#answer"), feed);
const outlook = new Watched(feed, "outlook", (run, search) => [run.state, search.incumbents.length, search.rediscoveries, search.findings], () => showSearch());
const diagnosis = new Watched(feed, "diagnosis", (run, search) => (run.incumbent_count || (isActive(run) && !search.findings) ? null : [run.state, search.findings]), () => showSearch());
const showHeuristics = heuristicsTable($("#heuristics"));
const showLog = logTable($("#log"));
const incumbents = incumbentsTable($("#incumbents"), feed, {
  browse: (what, incumbent) => answer.show(what, incumbent),
  continueFrom: (incumbent) => continueFrom(feed, incumbent),
});

const PANELS = {
  // The feed reports a lost connection, and the table is asked for again once that is back.
  heuristics: () => get(`${feed.solved}/heuristics`).then((rows) => showHeuristics(rows, feed.search), () => {}),
  incumbents: () => incumbents.refresh(),
  log: () => showLog(feed.search),
};
let panel;
const showPanel = () => feed.run && PANELS[panel]();
const showPanelSoon = paced(showPanel, 800);
tabs($("#details [role=tablist]"), (id) => {
  panel = id;
  showPanel();
});

const editLink = ({ id, model }, label) => h("a.button.small.owner-only", { href: `/models/${model.id}/what-if/?run=${id}` }, icon("edit"), label);

async function choose(choice) {
  await send("POST", `/models/${feed.run.model.id}/choice`, { choice });
  openRun(await send("POST", `${feed.path}/repeat`, {}));
}

function showFailure(run) {
  const unread = run.model.state === "failed";
  $("main").classList.toggle("unread", unread || Boolean(run.question));
  const advice = run.model.question ? h("div.owner-only", choices(run.model.question, $("#problem"), choose)) : unread && editLink(run, "Correct the model");
  tell($("#failure"), run.error && [h("strong", unread ? "The model could not be read" : "The run failed"), h("pre", run.error), advice]);
}

// A share link does not open the model.
let outputAsked = readOnly;
async function showOutput({ model, script }) {
  if (outputAsked || script || model.state === "pending") return;
  outputAsked = true;
  const { output } = await get(`/models/${model.id}`);
  $("#output").hidden = !output;
  $("#output").open = model.state === "failed";
  fill($("#output pre"), output);
}

/** While it runs the search comes first, and afterwards the answer. */
function placeChart(run) {
  const chart = $("#chart");
  if (isActive(run) && chart.previousElementSibling !== $("#summary")) $("#summary").after(chart);
  if (!isActive(run) && chart.nextElementSibling !== $("#details")) $("#details").before(chart);
}

function showRun() {
  const { run } = feed;
  fill($("h1"), run.name);
  fill($("#workers"), run.workers > 1 && `· ${run.auto_workers ? "up to " : ""}${run.workers} workers`);
  // A line must not break within an option.
  fill($("#command"), run.command.split(/(?<= )(--[\w-]+)/).map((part, i) => (i % 2 ? h("span", part) : part)));
  const standing = run.objective !== null ? number(run.objective) : run.state === "finished" ? STATUS[run.status] : run.state;
  document.title = `${standing} · ${isActive(run) || run.objective === null ? "" : `${run.state} · `}${run.name} · Incumbent`;
  placeChart(run);
  showFailure(run);
  showActions(run);
}

let gone = false;
function showDeletion() {
  gone = true;
  document.title = "Deleted · Incumbent";
  fill($("#state"), h("span.badge", "Deleted"));
  for (const part of $$("main > :not(#run), #run > .actions, #rename")) part.hidden = true;
  $("#run").after(h("div.card", { role: "alert" }, emptyState("This run has been deleted", h("a", { href: "/runs/" }, "Go to the list of runs"))));
}

function showBelowTheAnswer() {
  showOutput(feed.run).catch(() => (outputAsked = false));
  plot.draw();
  showPanelSoon();
}

const showSearch = paced(() => {
  const { run, search, now } = feed;
  if (gone) return;
  showSummary(run, search, now, outlook.current);
  if (diagnosis.loaded) {
    showDiagnosis($("#diagnosis"), run, diagnosis.current, editLink(run, "Edit the model or its data"));
    answer.update(diagnosis.current);
  }
  const warnings = search.log.filter((event) => event.level === "warning").length;
  tell($("#warnings"), warnings > 0 && plural(warnings, "warning"));
  // What lies below an answer must not hold up its first table.
  if (run.incumbent_count && !isActive(run)) answer.settled.then(showBelowTheAnswer);
  else showBelowTheAnswer();
}, 50);

notifyAtTheEnd(feed, $("#notify"));
feed.addEventListener("run", showRun);
feed.addEventListener("run", showSearch);
feed.addEventListener("search", showSearch);
feed.addEventListener("gone", showDeletion, { once: true });
feed.addEventListener("trouble", (event) => tell($("#connection"), event.detail));
whileVisible(() => feed.run?.state === "running" && showSearch(), 400);
followScript(feed);
feed.refresh();
if (!readOnly) wireWhatIf($("#what-if"));
