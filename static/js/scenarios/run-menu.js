// On a run's page: the What if menu, and a line that says which version or sweep the run belongs to.

import { comparisonPage } from "../lib/address.js";
import { get } from "../lib/api.js";
import { $, action, h } from "../lib/dom.js";
import { askSweep } from "./sweep-dialog.js";

async function tellOrigin(model, run) {
  const { items, sweep } = await get(`/models/${model}/versions`);
  const version = items.length > 1 && items.find((each) => each.model.id === model);
  const link = (href, text) => [" · ", h("a", { href }, text)];
  if (sweep) $("#about").append(...link(`/sweeps/${sweep}/`, "part of a sweep"));
  if (version) $("#about").append(h("span", { title: version.summary }, ` · version ${version.number}`));
  if (version?.from_run) $("#about").append(...link(comparisonPage([version.from_run, run]), "compare with the run before"));
}

export function wireWhatIf(menu) {
  const { run, model } = menu.dataset;
  $("button", menu).addEventListener("click", action($("#problem"), () => askSweep(model, run)));
  // The page says so itself if the server is out of reach.
  tellOrigin(model, run).catch(() => {});
}
