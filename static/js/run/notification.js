// Tells the user when a run that they were waiting for has ended.

import { $, fill } from "../lib/dom.js";
import { STATUS, figure, isActive } from "../lib/format.js";

const WISH = "notify";

function outcome(run) {
  if (run.state === "failed") return "The run failed.";
  return run.objective === null ? `${STATUS[run.status]}.` : `${STATUS[run.status]}, with the objective ${figure(run.objective)}.`;
}

/** The wish is kept for later runs. Pages without HTTPS cannot notify, except on this machine. */
export function notifyAtTheEnd(feed, root) {
  const box = $("input", root);
  const possible = "Notification" in window && isSecureContext;
  let wasActive = false;
  box.checked = possible && Notification.permission === "granted" && localStorage.getItem(WISH) !== null;

  box.addEventListener("change", async () => {
    if (!box.checked) return localStorage.removeItem(WISH);
    box.checked = (await Notification.requestPermission()) === "granted";
    if (box.checked) localStorage.setItem(WISH, "yes");
    else fill($("span", root), "The browser blocks notifications");
  });

  feed.addEventListener("run", () => {
    const { run } = feed;
    root.hidden = !possible || !isActive(run);
    if (wasActive && !isActive(run) && box.checked) {
      // With the tag, several tabs of one run notify once.
      const notification = new Notification(`${run.name} has ended`, { body: outcome(run), tag: run.id, icon: $("link[rel=icon]").href });
      notification.onclick = () => focus();
    }
    wasActive = isActive(run);
  });
}
