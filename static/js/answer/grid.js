// An indexed component as a pivot table, shaded like a heat map.

import { get } from "../lib/api.js";
import { emptyState, fill, h, iconButton } from "../lib/dom.js";
import { NONE, count, figure } from "../lib/format.js";
import { PagedTable } from "../lib/table.js";

const ROWS = 20;
const COLUMNS = 25;
/** Of the full colour, so that text stays readable on the darkest cell. */
const DARKEST = 38;

/** One number of decimals for the whole table, so that its digits line up: as few as show it to four or five figures. */
function formatter({ items, low, high }) {
  const size = Math.max(Math.abs(low), Math.abs(high));
  if (size >= 1e9 || size < 1e-3) return (value) => figure(value, 4);
  const most = Math.max(0, 3 - Math.floor(Math.log10(size)));
  const values = items.flatMap((item) => item.values);
  let decimals = 0;
  while (decimals < most && values.some((value) => Math.abs(value - Number(value?.toFixed(decimals) ?? 0)) > 0.5 * 10 ** -most)) decimals += 1;
  const format = new Intl.NumberFormat("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  // Only 0 may look like 0.
  return (value) => (Math.abs(value) < 10 ** -decimals ? figure(value, 2) : format.format(value));
}

function shade(value, { low, high }) {
  const nearest = low > 0 ? low : high < 0 ? high : 0;
  const share = Math.abs(value - nearest) / (Math.max(high - nearest, nearest - low) || Infinity);
  return share > 0 && `background: color-mix(in srgb, var(--${value < 0 ? "negative" : "positive"}) ${(DARKEST * share).toFixed(1)}%, transparent)`;
}

/** The columns and the rows of a page of the API's table. */
export function grid(table, { quantity, totals, sortable = true }) {
  const format = formatter(table);
  const text = (value) => (value === null ? NONE : value === 0 ? "0" : format(value));
  const key = (name) => (sortable ? name : undefined);
  function cell(item, value, i) {
    if (item.missing.includes(i)) return h("td");
    if (item.violated.includes(i)) return h("td.number.error", { title: `Violated: ${value}` }, text(value));
    if (quantity === "slack") return h(item.active.includes(i) ? "td.number.binding" : "td.number", { title: value }, text(value));
    return h(value ? "td.number" : "td.number.muted", { title: value, style: Boolean(value) && shade(value, table) }, text(value));
  }
  const total = (value) => h("td.number.total", { title: value }, text(value));
  return {
    columns: [
      ...table.sets.map((set, i) => ["th.label", set, null, key(`set:${i}`)]),
      ...table.columns.map((label, i) => ["th.number", label || NONE, null, key(`column:${table.first_column + i}`)]),
      ...(totals ? [["th.number.total", "Total", null, key("total")]] : []),
    ],
    row: (item) => h("tr", item.index.map((label) => h("th.label", { scope: "row" }, label || NONE)), item.values.map((value, i) => cell(item, value, i)), totals && total(item.total)),
    foot: totals && h("tr", h("th.label.total", { scope: "row", colspan: table.sets.length }, "Total"), table.totals.map(total), h("td.total")),
  };
}

export class PivotTable extends PagedTable {
  #firstColumn = 0;

  constructor(root, feed, part, choices) {
    const load = (page, sort) => {
      const { point, q, nonzero, quantity, across } = choices();
      const window = { page, page_size: ROWS, first_column: this.#firstColumn, columns: COLUMNS };
      return get(`${feed.solved}/table`, { ...point, kind: part.kind, component: part.name, quantity, across, q, nonzero, sort, ...window });
    };
    super(root, { label: part.title, columns: [], load, empty: () => emptyState("No rows to show", "None matches the search and the filters.") });
    this.choices = choices;
    this.foot = this.table.body.parentElement.createTFoot();
    this.table.scroller.classList.add("grid");
    this.range = h("span.muted");
    this.earlier = iconButton("left", "Previous columns", () => this.#turnColumns(-COLUMNS));
    this.later = iconButton("right", "Next columns", () => this.#turnColumns(COLUMNS));
    this.columnPager = root.appendChild(h("div.pager", { hidden: true }, this.range, this.earlier, this.later));
  }

  show(table) {
    const { columns, row, foot } = grid(table, this.choices());
    const last = table.first_column + table.columns.length;
    this.row = row;
    this.table.setColumns(columns);
    fill(this.foot, foot);
    super.show(table);
    this.#firstColumn = table.first_column;
    this.columnPager.hidden = table.column_count <= COLUMNS;
    fill(this.range, `Columns ${count(table.first_column + 1)} to ${count(last)} of ${count(table.column_count)}`);
    this.earlier.disabled = !table.first_column;
    this.later.disabled = last === table.column_count;
  }

  #turnColumns(step) {
    this.#firstColumn = Math.max(0, this.#firstColumn + step);
    this.refresh();
  }
}
