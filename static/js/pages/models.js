import { get } from "../lib/api.js";
import { $, emptyState, h, iconButton } from "../lib/dom.js";
import { count, moment, numberCell } from "../lib/format.js";
import { whileVisible } from "../lib/pace.js";
import { PagedTable, hiddenHeading } from "../lib/table.js";
import { deleteModel, renameModel } from "../model/actions.js";

const search = $("input[type=search]");
const TAGS = { pending: () => h("span.tag", "being read"), failed: () => h("span.tag.error", "not readable") };
const stateTag = (model) => (model.question ? h("span.tag.warning", "needs a choice") : TAGS[model.state]?.());

const row = (model) =>
  h(
    "tr",
    h("td.name", h("a", { href: `/models/${model.id}/` }, model.name), model.version_count > 1 && h("span.tag", `${model.version_count} versions`), stateTag(model)),
    h("td.name.code.muted.wide-only", model.files.join(", ")),
    h("td.number.wide-only", count(model.run_count)),
    numberCell(model.best),
    h("td.muted.wide-only", moment(model.created)),
    h(
      "td.narrow",
      { "data-model": model.id },
      iconButton("edit", `Rename ${model.name}`, () => renameModel(model, list.refresh)),
      iconButton("trash", `Delete ${model.name}`, () => deleteModel(model, list.refresh)),
    ),
  );

const list = new PagedTable($(".list"), {
  label: "Models",
  columns: [
    ["th", "Model", null, "name"],
    ["th.wide-only", "Files"],
    ["th.number.wide-only", "Runs", "Of the first version", "run_count"],
    ["th.number", "Best", "Of the first version", "best"],
    ["th.wide-only", "Uploaded", null, "created"],
    hiddenHeading("Actions"),
  ],
  load: (page, sort) => get("/models", { page, sort, page_size: 20, q: search.value }),
  row,
  empty: () =>
    search.value
      ? emptyState("No model matches", "Only names are searched.")
      : emptyState("No models yet", h("a", { href: "/" }, "Upload one"), " once, and solve it as often as you like."),
});
search.addEventListener("input", () => list.turnTo(1));
whileVisible(list.refresh, 3000);
list.refresh();
