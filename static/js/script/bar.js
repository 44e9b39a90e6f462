// The line that says which solve the page shows, leads to the others, and ends the one that is under way.

import { get, send } from "../lib/api.js";
import { $, action, fill, h, icon } from "../lib/dom.js";
import { count, isActive } from "../lib/format.js";

/** A solve that has lasted this many seconds is worth loading a page for. */
const WORTH_WATCHING = 1;

export function solveBar(root, feed) {
  const following = new URLSearchParams(location.search).has("follow");
  const accept = $("#accept");
  let current = null;
  accept.addEventListener("click", action($("#problem"), () => send("POST", `/runs/${current.id}/accept`).then(feed.refresh)));

  const solveNumber = async (number, { solve_count: solves }) =>
    number >= 1 && number <= solves ? (await get(`${feed.path}/solves`, { page: number, page_size: 1 })).items[0] : null;

  function follow(script) {
    if (!isActive(script)) location.replace(`/runs/${script.run_id}/`);
    else if (current && current.id !== feed.run.id && current.seconds >= WORTH_WATCHING) location.replace(`/runs/${current.id}/?follow`);
  }

  let neighbours = { key: null };
  return async (script) => {
    const { solve, id } = feed.run;
    const key = `${solve?.id} ${solve?.number < script.solve_count}`;
    if (solve && key !== neighbours.key) {
      const [previous, next] = await Promise.all([solveNumber(solve.number - 1, script), solveNumber(solve.number + 1, script)]);
      neighbours = { key, previous, next };
    }
    const last = isActive(script) ? await solveNumber(script.solve_count, script) : null;
    current = last && isActive(last) ? last : null;
    if (following) follow(script);

    const mayGoOn = isActive(script) && solve?.line !== null;
    root.hidden = !solve || !(script.solve_count > 1 || mayGoOn || script.first_solve);
    accept.hidden = !current || script.first_solve;
    if (root.hidden) return;
    fill($(".which", root), which(solve, script, neighbours), id !== script.run_id && h("a", { href: `/runs/${script.run_id}/` }, "Back to the whole script"));
    fill($(".now", root), now(current, solve, script));
  };
}

function which(solve, script, { previous, next }) {
  const solves = script.solve_count;
  const role = script.first_solve ? "The script ends at this solve" : solve.main && solves > 1 && "Main solve: it gives the run its result";
  return [
    solves > 1 && h("span.steps", step(previous, "left", "Previous solve"), step(next, "right", "Next solve")),
    h("strong", `Solve ${count(solve.number)} of ${count(solves)}${isActive(script) && !script.first_solve ? " so far" : ""}`),
    h("span.muted", solve.place),
    role && h("span.tag", role),
  ];
}

const step = (solve, symbol, label) =>
  solve ? h("a.button.quiet.square", { href: `/runs/${solve.id}/`, "aria-label": label, title: label }, icon(symbol)) : h("span.button.quiet.square.off", icon(symbol));

function now(current, shown, script) {
  if (!current) return script.state === "running" && "The script is running";
  if (current.id === shown.id) return "";
  return [`Solve ${count(current.number)} is under way. `, h("a", { href: `/runs/${current.id}/?follow` }, "Watch")];
}
