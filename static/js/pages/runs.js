import { $, emptyState, h } from "../lib/dom.js";
import { runList } from "../lib/run-list.js";

runList($("#runs"), {
  whenEmpty: () => emptyState("No runs yet", h("a", { href: "/" }, "Upload a model or try an example"), ", and it appears here."),
});
