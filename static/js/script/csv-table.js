// A data frame that a script has displayed, from its CSV.

import { h } from "../lib/dom.js";
import { number } from "../lib/format.js";

const ROWS = 100;
const COLUMNS = 50;
const CELL = /(?:"((?:[^"]|"")*)"|([^,\r\n]*))(,|\r?\n|$)/y;
const DECIMAL = /^-?(\d+\.\d*|\d(\.\d*)?e[-+]?\d+)$/i;
const NUMBER = /^-?[\d.]+(e[-+]?\d+)?$/i;

/** At most `most` rows. */
function parse(text, most) {
  const rows = [];
  let row = [];
  CELL.lastIndex = 0;
  for (let match; rows.length < most && (CELL.lastIndex < text.length || row.length) && (match = CELL.exec(text)); ) {
    row.push(match[1]?.replaceAll('""', '"') ?? match[2]);
    if (match[3] === ",") continue;
    rows.push(row);
    row = [];
  }
  return rows;
}

export function csvTable(text, name) {
  const [head = [], ...all] = parse(text, ROWS + 2);
  const rows = all.slice(0, ROWS);
  const columns = head.slice(0, COLUMNS).map((label, j) => ({ label, j, kind: rows.every((row) => !row[j] || NUMBER.test(row[j])) && j > 0 ? ".number" : "" }));
  const cell = (value = "", kind) => (kind && DECIMAL.test(value) ? h(`td${kind}`, { title: value }, number(Number(value))) : h(`td${kind}`, value));
  const table = h(
    "table",
    h("thead", h("tr", columns.map(({ label, kind }) => (label ? h(`th${kind}`, { scope: "col" }, label) : h("td"))))),
    h("tbody", rows.map((row) => h("tr", columns.map(({ j, kind }) => cell(row[j], kind))))),
  );
  const isCut = all.length > ROWS || head.length > COLUMNS;
  const scroller = h("div.scroller", { tabindex: 0, role: "group", "aria-label": `The script's table ${name}` }, table);
  return isCut ? [scroller, h("p.hint", `Up to ${ROWS} rows and ${COLUMNS} columns are shown. The file has the rest.`)] : [scroller];
}
