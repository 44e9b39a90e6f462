// The solver's messages, with each new incumbent between them.

import { emptyState, h } from "../lib/dom.js";
import { figure, seconds } from "../lib/format.js";
import { Table } from "../lib/table.js";

const LINES = 1000;

export function logTable(root) {
  const table = new Table(root, "Log", [["th.number.narrow", "Time"], "Message"]);
  table.scroller.classList.add("log");

  const row = (event) =>
    h(
      "tr",
      h("td.number.muted", seconds(event.seconds)),
      h("td.name", event.level === "warning" && h("span.tag.warning", "warning"), event.message ?? h("strong", `${event.heuristic} found ${figure(event.objective, 12)}`)),
    );

  return (search) => {
    const { scroller } = table;
    const following = scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight < 20;
    const events = [...search.log, ...search.incumbents].sort((a, b) => a.seconds - b.seconds).slice(-LINES);
    table.show(events.map(row), emptyState("The log is empty", "The solver's messages appear here."));
    if (following) scroller.scrollTop = scroller.scrollHeight;
  };
}
