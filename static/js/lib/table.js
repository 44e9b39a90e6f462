// Tables: plain ones, and ones that page through a list on the server.

import { emptyState, fill, fillRows, h, iconButton, tell } from "./dom.js";
import { count } from "./format.js";
import { paced } from "./pace.js";

const ALPHABET = new Intl.Collator(undefined, { numeric: true });

/** The items by a `sort` of "key" or "-key", where `read(item, key)` gives a number or a text. Missing ones come last. */
export function sorted(items, sort, read = (item, key) => item[key]) {
  if (!sort) return items;
  const [sign, key] = sort.startsWith("-") ? [-1, sort.slice(1)] : [1, sort];
  const compare = (a, b) => (a == null || b == null ? (a == null) - (b == null) : sign * (typeof a === "number" && typeof b === "number" ? a - b : ALPHABET.compare(a, b)));
  return items.toSorted((a, b) => compare(read(a, key), read(b, key)));
}

/** One page of a list that is all here, in the shape that the API gives. */
export const pageOf = (all, page, size) => ({ items: all.slice((page - 1) * size, page * size), total: all.length, page, pages: Math.ceil(all.length / size) });

/** A heading's button, which goes from ascending to descending and back to the list's own order. */
export function sortButton(label, key, sort, onSort) {
  const next = sort === key ? `-${key}` : sort === `-${key}` ? undefined : key;
  return h("button.sort", { type: "button", "data-key": key, onclick: () => onSort(next) }, label);
}

export const sortOrder = (key, sort) => (key === undefined ? null : sort === key ? "ascending" : sort === `-${key}` ? "descending" : null);

/** Headings are labels, or `[selector, label, explanation, key]`. One with a key sorts the table. */
export function headings(columns, sort, onSort) {
  const cell = ([selector, label, title, key]) =>
    h(selector, { scope: "col", title, "aria-sort": sortOrder(key, sort) }, key === undefined ? label : sortButton(label, key, sort, onSort));
  return h("tr", columns.map((column) => cell(Array.isArray(column) ? column : ["th", column])));
}

export const hiddenHeading = (label) => ["th.narrow", h("span.visually-hidden", label)];

/** A cell is sorted by its `data-sort`, the exact number in its title, or its text. */
function cellValue(row, column) {
  const cell = row.cells[column];
  const exact = cell.dataset.sort ?? cell.title;
  if (exact !== "" && !Number.isNaN(Number(exact))) return Number(exact);
  if (!cell.classList.contains("number")) return cell.dataset.sort ?? cell.textContent;
  const shown = parseFloat(cell.textContent.replaceAll(",", ""));
  return Number.isNaN(shown) ? null : shown;
}

function keyedByPlace(column, place) {
  const [selector, label, title] = Array.isArray(column) ? column : ["th", column];
  return [selector, label, title, typeof label === "string" ? String(place) : undefined];
}

/** A `sortable` one sorts its rows by any column. Otherwise `onSort` is told of a click on a column that has a key. */
export class Table {
  #shown = [[]];

  constructor(root, label, columns, { sortable = false, sort, onSort } = {}) {
    Object.assign(this, { sortable, sort, onSort, head: h("thead"), body: h("tbody") });
    this.setColumns(columns);
    this.scroller = h("div.scroller", { tabindex: 0, role: "group", "aria-label": label, hidden: true }, h("table", this.head, this.body));
    this.placeholder = h("div", h("p.loading", "Loading…"));
    root.replaceChildren(this.scroller, this.placeholder);
  }

  setColumns(columns) {
    this.columns = this.sortable ? columns.map(keyedByPlace) : columns;
    const focused = this.head.contains(document.activeElement) && document.activeElement.dataset.key;
    fill(this.head, headings(this.columns, this.sort, (sort) => this.#sortBy(sort)));
    if (focused) this.head.querySelector(`[data-key="${CSS.escape(focused)}"]`)?.focus();
  }

  show(rows, whenEmpty) {
    if (this.sortable) {
      this.#shown = [rows, whenEmpty];
      // Whole rows, as `fillRows` would take the cells out of those that are kept for the next sorting.
      const wanted = sorted(rows, this.sort, cellValue);
      if (wanted.length !== this.body.rows.length || wanted.some((row, i) => !row.isEqualNode(this.body.rows[i]))) this.body.replaceChildren(...wanted);
    } else {
      fillRows(this.body, rows);
    }
    this.scroller.hidden = !rows.length;
    fill(this.placeholder, !rows.length && whenEmpty);
  }

  #sortBy(sort) {
    this.sort = sort;
    this.setColumns(this.columns);
    if (this.sortable) this.show(...this.#shown);
    else this.onSort(sort);
  }
}

/** `load(page, sort)` gives one page of the API, `row(item)` its rows, and `empty()` what stands in for none. */
export class PagedTable {
  constructor(root, { label, columns, load, row, empty, sort }) {
    Object.assign(this, { load, row, empty, page: 1 });
    this.table = new Table(root, label, columns, { sort, onSort: () => this.turnTo(1) });
    this.notice = h("p.notice.error", { role: "alert", hidden: true });
    this.position = h("span.muted");
    this.previous = iconButton("left", "Previous page", () => this.turnTo(this.page - 1));
    this.next = iconButton("right", "Next page", () => this.turnTo(this.page + 1));
    this.pager = h("div.pager", { hidden: true }, this.position, this.previous, this.next);
    root.prepend(this.notice);
    root.append(this.pager);
    this.refresh = paced(() => this.#fetch(), 30);
  }

  turnTo(page) {
    this.page = Math.max(1, page);
    return this.refresh();
  }

  async #fetch() {
    const wanted = this.page;
    try {
      const answer = await this.load(wanted, this.table.sort);
      if (wanted === this.page) this.show(answer);
      tell(this.notice, "");
    } catch (error) {
      tell(this.notice, error.message);
      if (this.table.scroller.hidden) this.table.show([], emptyState("Not loaded", "It will be tried again when something changes."));
    }
  }

  show({ items, total, page, pages }) {
    this.page = page;
    this.table.show(items.map(this.row), this.empty());
    this.pager.hidden = pages < 2;
    fill(this.position, `Page ${count(page)} of ${count(pages)} · ${count(total)} in all`);
    this.previous.disabled = page === 1;
    this.next.disabled = page === pages;
  }
}
