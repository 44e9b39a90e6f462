// Tables: plain ones, and ones that page through a list on the server.

import { emptyState, fill, fillRows, h, iconButton, tell } from "./dom.js";
import { count } from "./format.js";
import { paced } from "./pace.js";

/** Headings are labels, or `[selector, label, explanation]`. */
export function headings(columns) {
  const cell = ([selector, label, title]) => h(selector, { scope: "col", title }, label);
  return h("tr", columns.map((column) => cell(Array.isArray(column) ? column : ["th", column])));
}

export const hiddenHeading = (label) => ["th.narrow", h("span.visually-hidden", label)];

export class Table {
  constructor(root, label, columns) {
    this.head = h("thead", headings(columns));
    this.body = h("tbody");
    this.scroller = h("div.scroller", { tabindex: 0, role: "group", "aria-label": label, hidden: true }, h("table", this.head, this.body));
    this.placeholder = h("div", h("p.loading", "Loading…"));
    root.replaceChildren(this.scroller, this.placeholder);
  }

  show(rows, whenEmpty) {
    fillRows(this.body, rows);
    this.scroller.hidden = !rows.length;
    fill(this.placeholder, !rows.length && whenEmpty);
  }
}

/** `load(page)` gives one page of the API, `row(item)` its rows, and `empty()` what stands in for none. */
export class PagedTable {
  constructor(root, { label, columns, load, row, empty }) {
    Object.assign(this, { load, row, empty, page: 1 });
    this.table = new Table(root, label, columns);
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
      const answer = await this.load(wanted);
      if (wanted === this.page) this.#show(answer);
      tell(this.notice, "");
    } catch (error) {
      tell(this.notice, error.message);
      if (this.table.scroller.hidden) this.table.show([], emptyState("Not loaded", "It will be tried again when something changes."));
    }
  }

  #show({ items, total, page, pages }) {
    this.page = page;
    this.table.show(items.map(this.row), this.empty());
    this.pager.hidden = pages < 2;
    fill(this.position, `Page ${count(page)} of ${count(pages)} · ${count(total)} in all`);
    this.previous.disabled = page === 1;
    this.next.disabled = page === pages;
  }
}
