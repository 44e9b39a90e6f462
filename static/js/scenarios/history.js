// On a model's page: its versions and its sweeps.

import { get } from "../lib/api.js";
import { $, fill, h } from "../lib/dom.js";
import { count, moment, number, numberCell } from "../lib/format.js";
import { Table } from "../lib/table.js";

export async function showVersions(root, badge, modelId) {
  const { items, sweep } = await get(`/models/${modelId}/versions`);
  const current = items.find((version) => version.model.id === modelId);
  const row = (version) => {
    const base = items.find((each) => each.model.id === version.based_on);
    const title = `Version ${version.number}`;
    return h(
      "tr",
      { "aria-current": version === current && "page" },
      h("td", version === current ? h("strong", title) : h("a", { href: `/models/${version.model.id}/` }, title)),
      h("td.name", version.summary || h("span.muted", "As uploaded"), base && h("span.tag", `from version ${base.number}`), version.model.state === "failed" && h("span.tag.error", "not readable")),
      h("td.number.wide-only", count(version.run_count)),
      numberCell(version.best),
      h("td.muted.wide-only", { "data-sort": version.created }, moment(version.created)),
    );
  };
  root.hidden = items.length < 2;
  badge.hidden = root.hidden && !sweep;
  fill(badge, sweep ? h("a", { href: `/sweeps/${sweep}/` }, "Part of a sweep") : `Version ${current.number}`);
  new Table($("div", root), "Versions", ["Version", "Change", ["th.number.wide-only", "Runs"], ["th.number", "Best"], ["th.wide-only", "Created"]], { sortable: true }).show(items.map(row));
}

export async function showSweeps(root, modelId) {
  const sweeps = await get(`/models/${modelId}/sweeps`);
  const row = (sweep) =>
    h(
      "tr",
      h("td.name", h("a", { href: `/sweeps/${sweep.id}/` }, sweep.name), sweep.based_on !== modelId && h("span.tag", "another version")),
      h("td", `${number(sweep.first)} to ${number(sweep.last)}`),
      h("td.number", count(sweep.count)),
      h("td.muted.wide-only", { "data-sort": sweep.created }, moment(sweep.created)),
    );
  root.hidden = !sweeps.length;
  new Table($("div", root), "Sweeps", ["Sweep of", "Values", ["th.number", "Runs"], ["th.wide-only", "Created"]], { sortable: true }).show(sweeps.map(row));
}
