import { Plot } from "../charts/plot.js";
import { searchFigure } from "../charts/search-figure.js";
import { get, send } from "../lib/api.js";
import { $, fill, h, tell } from "../lib/dom.js";
import { number, plural } from "../lib/format.js";
import { paced, whileVisible } from "../lib/pace.js";
import { tabs } from "../lib/tabs.js";
import { choices } from "../model/question.js";
import { continueFrom, openRun, wireActions } from "../run/actions.js";
import { Browser } from "../run/browser.js";
import { feed } from "../run/current.js";
import { heuristicsTable } from "../run/heuristics.js";
import { incumbentsTable } from "../run/incumbents.js";
import { logTable } from "../run/log.js";
import { showSummary } from "../run/summary.js";

const plot = new Plot($("#chart"), (options) => feed.run && searchFigure(feed.search, feed.run, feed.now, options));
const showActions = wireActions(feed);
const browser = new Browser($("#solution"), feed);
const showHeuristics = heuristicsTable($("#heuristics"));
const showLog = logTable($("#log"));
const incumbents = incumbentsTable($("#incumbents"), feed, {
  browse(view, incumbent) {
    turnTo("solution");
    browser.show(view, incumbent);
  },
  continueFrom: (incumbent) => continueFrom(feed, incumbent),
});

const PANELS = {
  // The feed reports a lost connection, and the table is asked for again once that is back.
  heuristics: () => get(`${feed.path}/heuristics`).then((rows) => showHeuristics(rows, feed.search), () => {}),
  solution: () => browser.update(),
  incumbents: () => incumbents.refresh(),
  log: () => showLog(feed.search),
};
let panel;
const showPanel = () => feed.run && PANELS[panel]();
const showPanelSoon = paced(showPanel, 800);
const turnTo = tabs($("[role=tablist]"), (id) => {
  panel = id;
  showPanel();
});

async function answer(choice) {
  await send("POST", `/models/${feed.run.model.id}/choice`, { choice });
  openRun(await send("POST", `${feed.path}/repeat`, {}));
}

function showFailure({ error, model }) {
  const advice = model.question ? h("div.owner-only", choices(model.question, $("#problem"), answer)) : model.state === "failed" && h("a.owner-only", { href: "/" }, "Upload a corrected model");
  for (const part of [".tiles", "#chart", "#details"]) $(part).hidden = model.state === "failed";
  tell($("#failure"), error && [h("strong", model.state === "failed" ? "The model could not be read" : "The run failed"), h("pre", error), advice]);
}

// A share link does not open the model.
let outputAsked = "readOnly" in $("#run").dataset;
async function showOutput({ id, state }) {
  if (outputAsked || state === "pending") return;
  outputAsked = true;
  const { output } = await get(`/models/${id}`);
  $("#output").hidden = !output;
  $("#output").open = state === "failed";
  fill($("#output pre"), output);
}

function showRun() {
  const { run } = feed;
  fill($("h1"), run.name);
  fill($("#workers"), run.workers > 1 && `· ${run.auto_workers ? "up to " : ""}${run.workers} workers`);
  fill($("#command"), run.command);
  document.title = `${run.objective === null ? run.state : number(run.objective)} · ${run.name} · Incumbent`;
  showFailure(run);
  showActions(run);
  showOutput(run.model).catch(() => (outputAsked = false));
}

const showSearch = paced(() => {
  showSummary(feed.run, feed.search, feed.now);
  const warnings = feed.search.log.filter((event) => event.level === "warning").length;
  tell($("#warnings"), warnings > 0 && plural(warnings, "warning"));
  plot.draw();
  showPanelSoon();
}, 50);

feed.addEventListener("run", showRun);
feed.addEventListener("run", showSearch);
feed.addEventListener("search", showSearch);
feed.addEventListener("trouble", (event) => tell($("#connection"), event.detail));
whileVisible(() => feed.run?.state === "running" && showSearch(), 400);
feed.refresh();
