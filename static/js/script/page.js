// The parts of a run's page that are about its script.

import { get, send } from "../lib/api.js";
import { $, h, tell } from "../lib/dom.js";
import { isActive } from "../lib/format.js";
import { paced } from "../lib/pace.js";
import { choices } from "../model/question.js";
import { solveBar } from "./bar.js";
import { showNotices } from "./notices.js";
import { outputCard } from "./output.js";
import { solvesCard } from "./solves.js";

const POLL = 1000;

function showQuestion({ path, run: { question } }) {
  const answer = (choice) => send("POST", `${path}/choice`, { choice }).then(() => location.reload());
  tell(
    $("#question"),
    question && [
      h("p", `The files hold several ${question.kind}s. The run goes on as soon as one is chosen.`),
      h("div.owner-only", choices(question, $("#problem"), answer)),
    ],
  );
}

export function followScript(feed) {
  const parts = [showNotices, solveBar($("#solve"), feed), solvesCard($("#solves"), feed), outputCard($("#script-output"), feed)];

  const showScript = paced(async () => {
    // The feed of a solve ends with that solve, while its script goes on.
    const outlasts = !isActive(feed.run) && isActive(feed.run.script);
    try {
      const { script } = outlasts ? await get(feed.path) : feed.run;
      // Its buttons have yet to learn that the script has ended.
      if (outlasts && !isActive(script)) feed.refresh();
      await Promise.all(parts.map((show) => show(script, feed.run)));
      if (outlasts && isActive(script)) setTimeout(showScript, POLL);
    } catch (error) {
      if (error.status === undefined) throw error;
      if (error.status < 400 || error.status >= 429) setTimeout(showScript, POLL);
    }
  }, 300);

  feed.addEventListener("run", () => {
    showQuestion(feed);
    if (feed.run.script) showScript();
  });
}
